#include "control/first_step.h"

/* A trial Euler step moves the state by at most this share of itself or of its tolerance, and
   covers at most this share of the span. */
static const double TRIAL_CHANGE = 0.01, TRIAL_SPAN = 1e-4;

/* The trial says little of what lies further ahead than this multiple of it. */
static const double MOST_TRIALS = 100;

/* At rest on an endless span, the problem has no time scale at all. */
static const double TRIAL_WITHOUT_SCALE = 1e-6;

static double trial_size(const gb_error_norm *norm, const gb_start *start) {
  double speed = gb_norm(norm, start->slope);
  double h =
      gb_min(TRIAL_CHANGE * gb_max(gb_norm(norm, start->y), 1) / speed, TRIAL_SPAN * start->span);
  return isfinite(h) ? gb_max(h, 1e-280) : TRIAL_WITHOUT_SCALE;
}

static bool has_event_function(const gb_problem *problem) {
  for (size_t k = 0; k < problem->event_count; k++)
    if (problem->events[k].g) return true;
  return false;
}

gb_status gb_choose_first_step(gb_system *system, const gb_start *start, double *h) {
  size_t n = system->n;
  double trial = trial_size(&system->norm, start), *y = start->work, *change = y + n;
  /* Nothing is known of y'' with a mass matrix, nor of how fast an event's g varies. */
  *h = trial;
  if (system->mass) return GB_OK;
  gb_combine(n, 1, start->y, start->direction * trial, start->slope, y);
  GB_TRY(gb_rhs_in_full(system, start->direction * trial, y, change));
  gb_axpy(n, -1, start->slope, change);

  /* Euler's error, h^2 y'' / 2, would be an eighth of the tolerance at this size. */
  double euler = 0.5 * trial / sqrt(trial * gb_norm(&system->norm, change));
  /* If y'' turns y over in the time T = euler sqrt(|y|), order p may go to T |y|^(-1/(p+1)). */
  double digits = gb_max(gb_norm(&system->norm, start->y), 1);
  double size = euler * gb_rough_pow(digits, 0.5 - 1.0 / (start->order + 1));
  if (size > 0)
    *h = gb_min(size, has_event_function(system->problem) ? trial : MOST_TRIALS * trial);
  return GB_OK;
}

#include "control/atol_guard.h"

#include "control/atol_checks.h"

enum {
  FREE_RUNS = 6, /* of a check that finds nothing, and then one more every so many steps */
  STEPS_PER_RUN = 64,
  STEPS_PER_VISIT = 32,
  LOST_PER_VISIT = 2,
  LOST_PER_LAST_VISIT = 16,
  FAILURES_PER_NOISE_CHECK = 8
};

/* Noise that takes this share of a tolerance holds the steps back. */
static const double MOST_NOISE = 0.02;

/* In units of the clock's rounding: a step this short is up against a jump in f. */
static const double STUCK_STEP = 1e3;

/* In the order of their bits. Those whose omission could end in a runaway get more rations. */
static const struct {
  gb_atol_check *run;
  int rations;
} CHECKS[GB_ATOL_CHECKS] = {{gb_check_crossings, 2}, {gb_check_starts, 1}, {gb_check_peaks, 1},
                            {gb_check_flips, 4},     {gb_check_dips, 2},   {gb_check_surges, 1},
                            {gb_check_returns, 1},   {gb_check_returns, 4}};

void gb_atol_guard_init(gb_atol_guard *guard, gb_system *system, bool is_explicit) {
  size_t n = system->n;
  *guard = (gb_atol_guard){.is_explicit = is_explicit,
                           .wanted = GB_NEW(system->arena, bool, 3 * n),
                           .values = GB_NEW(system->arena, double, n),
                           .next_visit = STEPS_PER_VISIT,
                           .visit_h = DBL_MAX};
  gb_atol_history_init(&guard->history, system);
  if (system->arena->failed) return;
  guard->members = guard->wanted + n;
  guard->marks = guard->members + n;
}

static gb_rate_probe probe_at(gb_system *system, double t, double h, const double *y,
                              double *work) {
  return (gb_rate_probe){system, t, h, y, work, work + system->n, work + 2 * system->n};
}

static gb_status run_check(gb_atol_review *review, int k) {
  gb_atol_guard *guard = review->guard;
  const gb_atol_history *history = review->history;
  int64_t ration = FREE_RUNS + review->system->stats.steps / STEPS_PER_RUN;
  if (guard->vain_runs[k] >= CHECKS[k].rations * ration) return GB_OK;
  memset(guard->wanted, 0, review->system->n * sizeof *guard->wanted);
  for (size_t m = 0; m < history->moved_count; m++)
    guard->wanted[history->moved[m]] = history->components[history->moved[m]].checks >> k & 1;
  review->has_found = false;
  GB_TRY(CHECKS[k].run(review));
  guard->vain_runs[k] += !review->has_found && !review->must_repeat;
  return GB_OK;
}

gb_status gb_guard_step(gb_atol_guard *guard, const gb_step *step, bool is_last, double *work,
                        bool *must_repeat) {
  gb_system *system = guard->history.system;
  int checks = gb_select_checks(&guard->history, step);
  bool is_visit_due = gb_is_visit_due(guard, system, step, is_last);
  *must_repeat = false;
  if (checks == 0 && !is_visit_due) {
    gb_record_step(&guard->history, step);
    return GB_OK;
  }
  gb_atol_review review = {.guard = guard,
                           .history = &guard->history,
                           .system = system,
                           .step = step,
                           .start = probe_at(system, step->t, step->h, step->y, work),
                           .end = probe_at(system, step->t + step->h, step->h, step->y_new, work)};
  for (int k = 0; checks >> k != 0 && !review.must_repeat; k++)
    if (checks >> k & 1) GB_TRY(run_check(&review, k));
  *must_repeat = review.must_repeat;
  if (review.must_repeat) {
    gb_set_weights(&system->norm, step->y);
    return GB_OK;
  }
  gb_record_step(&guard->history, step);
  if (!is_visit_due) return GB_OK;
  guard->next_visit = system->stats.steps + STEPS_PER_VISIT;
  return gb_visit_lost(&review, is_last ? LOST_PER_LAST_VISIT : LOST_PER_VISIT);
}

/* A lowered atol cannot be met across a jump in f, where the step shrinks to nothing, nor below the
   rounding error of f. */
gb_status gb_guard_failure(gb_atol_guard *guard, const gb_step *step, double *work) {
  gb_system *system = guard->history.system;
  gb_error_norm *norm = &system->norm;
  bool is_stuck = fabs(step->h) < STUCK_STEP * DBL_EPSILON * fabs(step->t);
  if (!is_stuck && system->stats.rejected % FAILURES_PER_NOISE_CHECK != 0) return GB_OK;
  gb_rate_probe probe =
      probe_at(system, is_stuck ? step->t + step->h : step->t, step->h, step->y, work);
  GB_TRY(is_stuck ? gb_begin_probing(&probe) : gb_measure_noise(&probe));
  guard->history.has_lowered = false;
  for (size_t i = 0; i < system->n; i++) {
    if (norm->atol[i] == norm->given_atol[i]) continue;
    double push = fabs(step->h * probe.f[i]) * norm->weights[i];
    bool is_lost = fabs(step->y[i]) < norm->given_atol[i];
    if (push <= MOST_NOISE * fabs(gb_own_mass(system, i)))
      guard->history.has_lowered = true;
    else
      gb_restore_atol(&guard->history, i, is_lost ? GB_LOST : GB_SUNK);
  }
  gb_set_weights(norm, step->y);
  return GB_OK;
}

void gb_atol_guard_transfer(gb_atol_guard *guard, gb_archive *archive) {
  gb_atol_history_transfer(&guard->history, archive);
  gb_archive_count(archive, &guard->vain_runs[0], 0, INT64_MAX / 4);
  if (archive->layout <= 5) return;
  for (int k = 1; k < GB_ATOL_CHECKS; k++)
    gb_archive_count(archive, &guard->vain_runs[k], 0, INT64_MAX / 4);
  gb_archive_bits(archive, &guard->noisy_until, 1);
  gb_archive_bits(archive, &guard->visit_h, 1);
  gb_archive_count(archive, &guard->next_visit, 0, INT64_MAX / 4);
  gb_archive_count(archive, &guard->visited, 0, (int64_t)guard->history.system->n - 1);
}

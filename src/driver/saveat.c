#include "driver/saveat.h"

#include "driver/segment.h"

/* t0 + k spacing, but t1 itself for the first that reaches it, give or take rounding. */
static double grid_time(const gb_request *request, size_t k) {
  const gb_problem *problem = &request->problem;
  double spacing = request->direction * request->options.saveat_spacing;
  double t = problem->t0 + (double)k * spacing;
  double slack = 1e-9 * spacing + request->direction * 2 * DBL_EPSILON * fabs(t);
  return k == 0 || gb_is_before(request->direction, t + slack, problem->t1) ? t : problem->t1;
}

bool gb_next_save_time(const gb_saveat *saveat, double *t) {
  const gb_request *request = saveat->request;
  const gb_options *options = &request->options;
  size_t k = saveat->next;
  if (options->saveat ? k >= options->saveat_count
                      : k > 0 && grid_time(request, k - 1) == request->problem.t1)
    return false;
  *t = options->saveat ? options->saveat[k] : grid_time(request, k);
  return true;
}

void gb_skip_past_saves(gb_saveat *saveat, double t) {
  const gb_request *request = saveat->request;
  const gb_options *options = &request->options;
  if (options->saveat_spacing > 0) {
    double behind = request->direction * (t - request->problem.t0);
    saveat->next = (size_t)gb_clamp(behind / options->saveat_spacing - 1, 0, 1e18);
  }
  double next;
  while (gb_has_saveat(options) && gb_next_save_time(saveat, &next) &&
         !gb_is_before(request->direction, t, next))
    saveat->next++;
}

/* BDF formulas on a plain history that a starter fills: pathsim's GEAR methods, which judge a step
   by the formula one order down, and odeiter's fixed-step BDF2 to BDF6, which do not judge. */
#include "coeff/bdf_formula.h"
#include "control/gear_rule.h"
#include "control/step_size.h"
#include "methods/history.h"
#include "methods/implicit.h"
#include "methods/stepper.h"

typedef struct {
  gb_stepper base;
  gb_stepper *starter;
  gb_implicit implicit;
  gb_history history; /* one state more than the formulas need, for the predictor */
  bool varies_order;
  int first_order, order;
  int used_order; /* of the last accepted step; 0 if the starter took it */
  double error_above;
  double *base_point, *slope, *defect;
} gear;

static bool is_starting(const gear *s) { return s->history.count < s->history.capacity - 1; }

static void restart(gb_stepper *stepper, const double *y, const double *slope) {
  gear *s = (gear *)stepper;
  s->history.count = 0;
  gb_history_push(&s->history, y, 0);
  s->order = s->first_order;
  s->starter->ops->restart(s->starter, y, slope);
  gb_newton_restart(&s->implicit.newton);
}

static void predict(const gear *s, double *y) {
  double weights[GB_MAX_HISTORY];
  int count = s->history.count > s->order ? s->order + 1 : s->order;
  gb_extrapolation_weights(count, s->history.steps, weights);
  gb_history_blend(&s->history, count, weights, y);
}

static double defect_at_order(gear *s, int order, const double *y) {
  gb_history_defect(&s->history, order, y, s->slope, s->defect);
  return gb_norm(&s->base.system->norm, s->defect);
}

/* In a step much shorter than those before it, the formulas of all orders agree, and miss a jump in
   f alike. The distance from the prediction shows it. Where f is smooth, this share of it is about
   the local error, and so below the estimate. */
static void add_surprise(gear *s, gb_step *step) {
  const double share = 0.1;
  predict(s, s->base_point);
  gb_combine(s->history.n, share, step->y_new, -share, s->base_point, s->base_point);
  double surprise = gb_norm(&s->base.system->norm, s->base_point);
  if (!(surprise > gb_max(step->error, 1))) return;
  step->error = surprise;
  gb_copy(s->history.n, s->defect, s->base_point);
}

static gb_status attempt_by_starter(gear *s, gb_step *step) {
  GB_TRY(s->starter->ops->attempt(s->starter, step));
  s->base.end_slope = s->starter->end_slope;
  return GB_OK;
}

static gb_status attempt(gb_stepper *stepper, gb_step *step) {
  gear *s = (gear *)stepper;
  double *y = step->y_new;
  s->history.steps[0] = step->h;
  if (is_starting(s)) return attempt_by_starter(s, step);
  step->order = s->order;
  double a = gb_history_formula(&s->history, s->order, s->base_point);
  predict(s, y);
  GB_TRY(gb_implicit_solve(&s->implicit, step->t + step->h, a, s->base_point, step->y, y));
  step->error = 0;
  for (size_t i = 0; i < s->history.n; i++) s->slope[i] = (y[i] - s->base_point[i]) / a;
  stepper->end_slope = (gb_end_slope){.parts = {s->slope}};
  if (stepper->system->has_fixed_step) return GB_OK;
  if (s->varies_order) s->error_above = defect_at_order(s, s->order + 1, y);
  step->error = defect_at_order(s, s->order - 1, y);
  add_surprise(s, step);
  return GB_OK;
}

static double judge(gear *s, const gb_step *step) {
  if (s->base.system->has_fixed_step) return 1;
  double ratio = gb_gear_scale(step->error, s->order);
  if (s->varies_order) s->order = gb_gear_next_order(s->order, step->error, s->error_above);
  return ratio;
}

static double accept(gb_stepper *stepper, const gb_step *step) {
  gear *s = (gear *)stepper;
  s->used_order = is_starting(s) ? 0 : s->order;
  double ratio = is_starting(s) ? s->starter->ops->accept(s->starter, step) : judge(s, step);
  gb_history_push(&s->history, step->y_new, 0);
  ratio = gb_hold_step_size(stepper->system, ratio);
  return gb_min(ratio, step->failures ? 1 : gb_gear_largest_ratio(s->order));
}

static double reject(gb_stepper *stepper, const gb_step *step) {
  gear *s = (gear *)stepper;
  if (is_starting(s)) return s->starter->ops->reject(s->starter, step);
  gb_blame(&stepper->system->norm, s->defect);
  return gb_limit_retry(judge(s, step), step, false);
}

static int interpolant(gb_stepper *stepper, const gb_step *step, double *c) {
  const gear *s = (const gear *)stepper;
  if (s->used_order == 0) return s->starter->ops->interpolant(s->starter, step, c);
  double nodes[GB_MAX_HISTORY], back = 0;
  for (int j = 0; j < s->used_order; j++) nodes[j] = back -= s->history.steps[j + 1] / step->h;
  gb_polynomial_through(s->history.n, s->used_order, nodes, s->history.states + 1, step->y_new, c);
  return s->used_order;
}

static void transfer(gb_stepper *stepper, gb_archive *archive) {
  gear *s = (gear *)stepper;
  gb_history *history = &s->history;
  gb_archive_int(archive, &s->order, s->first_order,
                 s->varies_order ? GB_GEAR_HIGHEST_ORDER : s->first_order);
  gb_archive_int(archive, &history->count, 1, history->capacity);
  gb_archive_numbers(archive, history->steps, history->count);
  for (int j = 0; j < history->count; j++)
    gb_archive_numbers(archive, history->states[j], history->n);
  gb_newton_transfer(&s->implicit.newton, archive);
  if (is_starting(s)) s->starter->ops->transfer(s->starter, archive);
}

static const gb_stepper_ops ops = {restart, attempt, accept, reject, interpolant, transfer};

gb_stepper *gb_gear_new(gb_system *system, const gb_method_info *info, const gb_method *method) {
  gb_arena *arena = system->arena;
  gear *s = GB_NEW(arena, gear, 1);
  gb_stepper *starter = gb_starter_new(system, method);
  if (arena->failed) return NULL;
  s->base = (gb_stepper){
      .ops = &ops, .system = system, .first_order = starter->first_order, .has_history = true};
  s->starter = starter;
  s->varies_order = info->traits & GB_VARIABLE_ORDER;
  s->order = s->first_order = s->varies_order ? GB_GEAR_LOWEST_ORDER : info->order;
  gb_history_init(&s->history, arena, system->n, info->order + s->varies_order + 1);
  gb_implicit_init(&s->implicit, system, method, system->needs.solves_to_rounding);
  s->base_point = GB_NEW(arena, double, system->n);
  s->slope = GB_NEW(arena, double, system->n);
  s->defect = GB_NEW(arena, double, system->n);
  return &s->base;
}

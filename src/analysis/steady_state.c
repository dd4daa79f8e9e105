/* The rest point that a trajectory goes to.

   Each time that the run has doubled in length, implicit Euler steps of growing size look ahead.
   They turn into Newton's method, yet keep linear conservation laws. If they never leave the
   tolerance of the current state, they end on a rest point. Long steps would also hold a trajectory
   on an unstable one, so there the run goes on with steps short enough to let it leave. */
#include "analysis/drift.h"
#include "driver/counters.h"
#include "driver/failure.h"
#include "model/jacobian.h"

enum { POLISH_STEPS = 60, MAX_SHIFTS = 22, ESCAPE_STEPS = 4000 };

/* Distances from a rest point, in tolerances. */
static const double ARRIVED = 2, ESCAPED = 1000;

/* Up to this share, rounding may change M / horizon when J is taken from it. */
static const double SAFE_SHIFT_LOSS = 0.01;

/* A drift has shown once it has covered so many tolerances, which may take so many of the longest
   steps. It is told from rounding at so many neighbouring states. */
static const double SHOWN = 100, DRIFT_STEPS = 1e4;
enum { NEIGHBOURS = 4 };

typedef struct {
  gb_solver *solver;
  gb_system system; /* its own, so that looking ahead does not disturb the method */
  double *rest, *f, *change, *correction, *scale, *product;
  double time;    /* at which f was found */
  double horizon; /* the longest step of the last polish */
  int64_t steps_left;
  gb_drift drift;
  gb_drift_verdict verdict; /* of the last look */
} search;

static double elapsed(const search *s) { return fabs(s->solver->path.t - s->system.problem->t0); }

static double distance_to_rest(search *s) {
  gb_system *system = &s->system;
  gb_combine(system->n, 1, s->solver->path.y, -1, s->rest, s->product);
  return gb_norm(&system->norm, s->product);
}

/* sums = |A| scale, for a matrix on the Jacobian's pattern. */
static void sum_rows(const search *s, const double *values, double *sums) {
  const gb_system *system = &s->system;
  const gb_pattern *pattern = &system->jacobian->pencil.pattern;
  gb_zero(system->n, sums);
  for (size_t j = 0; j < system->n; j++)
    for (int k = pattern->start[j]; k < pattern->start[j + 1]; k++)
      sums[pattern->row[k]] += fabs(values[k]) * s->scale[j];
}

/* Whether each entry of f is no more than the rounding of its terms. */
static bool is_balanced(search *s) {
  const gb_system *system = &s->system;
  sum_rows(s, system->jacobian->pencil.jacobian, s->product);
  for (size_t i = 0; i < system->n; i++)
    if (!(fabs(s->f[i]) <= 4 * DBL_EPSILON * s->product[i])) return false;
  return true;
}

/* Gershgorin's bound on the eigenvalues of the differential equations. */
static double fastest_rate(search *s) {
  const gb_system *system = &s->system;
  sum_rows(s, system->jacobian->pencil.jacobian, s->product);
  sum_rows(s, system->jacobian->pencil.mass, s->change);
  double rate = 0;
  for (size_t i = 0; i < system->n; i++)
    if (s->change[i] > 0) rate = gb_max(rate, s->product[i] / s->change[i]);
  return rate;
}

static bool is_at_lower_bound(const search *s, size_t i) {
  const gb_bounds *bounds = &s->system.bounds;
  return gb_has_bounds(bounds) && bounds->is_bounded[i] && s->rest[i] <= 0;
}

/* Finds f and its Jacobian at `rest`, a time `ahead` from now. */
static gb_status linearize(search *s, double ahead) {
  gb_system *system = &s->system;
  gb_point at = {
      .t = s->solver->path.t + s->solver->path.direction * ahead, .y = s->rest, .f = s->f};
  GB_TRY(gb_rhs(system, at.t, s->rest, s->f));
  if (!gb_all_finite(system->n, s->f)) { /* a formula in t may overflow so far ahead */
    at.t = s->solver->path.t;
    GB_TRY(gb_rhs(system, at.t, s->rest, s->f));
    GB_TRY(gb_require_finite(&system->norm, s->f));
  }
  s->time = at.t;
  GB_TRY(gb_jacobian_update(system, &at));
  for (size_t i = 0; i < system->n; i++) {
    s->scale[i] = fabs(s->rest[i]) + system->norm.atol[i];
    if (is_at_lower_bound(s, i) && s->solver->path.direction * s->f[i] < 0) s->f[i] = 0;
  }
  return GB_OK;
}

/* Iterates on M change / horizon = f(rest + change) while that helps. The equation conserves sums
   exactly, but its linearisation only as well as the Jacobian does. */
static gb_status refine_step_ahead(search *s) {
  gb_system *system = &s->system;
  size_t n = system->n;
  double size = gb_norm(&system->norm, s->change), enough = 1e-7 * size;
  while (size > enough && size <= 2 * ARRIVED) {
    gb_combine(n, 1, s->rest, 1, s->change, s->product);
    GB_TRY(gb_rhs(system, s->time, s->product, s->correction));
    gb_axpy(n, -system->jacobian->shift, gb_mass_times(system->mass, s->change, s->product),
            s->correction);
    gb_lu_solve(system->jacobian->lu, s->correction);
    double next = gb_norm(&system->norm, s->correction);
    if (!(next < 0.6 * size)) break;
    gb_axpy(n, 1, s->correction, s->change);
    size = next;
  }
  return GB_OK;
}

/* One implicit Euler step, from (M / horizon - J) change = f. */
static gb_status find_step_ahead(search *s) {
  gb_system *system = &s->system;
  GB_TRY(gb_jacobian_factor(system, s->solver->path.direction / s->horizon));
  gb_copy(system->n, s->change, s->f);
  gb_lu_solve(system->jacobian->lu, s->change);
  return refine_step_ahead(s);
}

static gb_status take_step_ahead(search *s) {
  for (size_t i = 0; i < s->system.n; i++) {
    s->rest[i] += s->change[i];
    if (is_at_lower_bound(s, i)) s->rest[i] = 0;
  }
  return distance_to_rest(s) <= ARRIVED ? GB_OK : GB_NO_STEADY_STATE;
}

/* Whether f, kept up for a time, would move nothing by more than the tolerance. It confirms a
   polish whose steps may be small only because rounding has taken over. */
static bool is_slow(search *s, double time) {
  const gb_system *system = &s->system;
  sum_rows(s, system->jacobian->pencil.jacobian, s->product);
  for (size_t i = 0; i < system->n; i++) s->scale[i] = ARRIVED / system->norm.weights[i];
  sum_rows(s, system->jacobian->pencil.mass, s->change);
  for (size_t i = 0; i < system->n; i++)
    if (!(fabs(s->f[i]) <= 1e3 * DBL_EPSILON * s->product[i] + s->change[i] / time)) return false;
  return true;
}

/* Balanced, and also in the far future, in case f depends on t. */
static gb_status check_balance(search *s, bool *is_final) {
  *is_final = false;
  if (!is_balanced(s)) return GB_OK;
  GB_TRY(linearize(s, s->horizon / DBL_EPSILON));
  *is_final = is_balanced(s);
  return GB_OK;
}

/* Near a multiple root, such as Robertson's, steps shrink by a steady factor until rounding loses
   M / horizon beside J. The last step that follows that pattern is then the best to be had. */
static gb_status converge(search *s, double rate) {
  gb_system *system = &s->system;
  double previous = 0, first_horizon = s->horizon;
  for (int k = 0, steady = 0; k < POLISH_STEPS && s->horizon < 1e300; k++) {
    bool is_final, shift_is_lost = rate * s->horizon * DBL_EPSILON > SAFE_SHIFT_LOSS;
    GB_TRY(check_balance(s, &is_final));
    if (is_final) return GB_OK;
    gb_status status = find_step_ahead(s);
    if (status != GB_SINGULAR) GB_TRY(status);
    double size = status == GB_OK ? gb_norm(&system->norm, s->change) : previous;
    bool is_steady = size > 0.1 * previous && size < 0.9 * previous;
    if (shift_is_lost && (status == GB_SINGULAR || (steady >= 2 && !is_steady))) break;
    steady = is_steady ? steady + 1 : 0;
    if (status == GB_OK) GB_TRY(take_step_ahead(s));
    /* Rounding leaks from conserved sums in proportion to the step, so it grows only as needed. */
    if (!(size < 0.1 * previous)) s->horizon *= 4;
    previous = size;
    GB_TRY(linearize(s, s->horizon));
  }
  return is_slow(s, first_horizon) ? GB_OK : GB_NO_STEADY_STATE;
}

/* Rounding in row i of f is eps times its terms, and changes y_i' by that over the row's mass. An
   algebraic variable has no speed of its own to go by. */
static void observe_drift(search *s) {
  const gb_system *system = &s->system;
  double *noise = s->product, *masses = s->change;
  sum_rows(s, system->jacobian->pencil.jacobian, noise);
  sum_rows(s, system->jacobian->pencil.mass, masses);
  for (size_t i = 0; i < system->n; i++)
    noise[i] = masses[i] > 0 ? DBL_EPSILON * noise[i] * s->scale[i] / masses[i] : INFINITY;
  s->verdict = gb_observe_drift(&s->drift, &system->norm, elapsed(s), s->rest, noise);
}

/* Terms can also cancel unseen by the Jacobian, as in 1 - y / (1 + y). A drift then fades until f
   is exactly 0, and f stays 0 further on, where a true rest point would push back. */
static gb_status check_faded_drifts(search *s) {
  gb_system *system = &s->system;
  const gb_motion *motions = s->drift.motions;
  bool has_faded = false;
  for (size_t i = 0; i < system->n; i++) {
    s->product[i] = s->rest[i] + motions[i].faded_move;
    has_faded |= motions[i].faded_move != 0;
  }
  if (!has_faded) return GB_OK;
  GB_TRY(gb_rhs(system, s->time, s->product, s->correction));
  for (size_t i = 0; i < system->n; i++)
    if (motions[i].faded_move != 0 && s->correction[i] != 0) return GB_OK;
  s->verdict = GB_DRIFT_IN_ROUNDING;
  return GB_NO_STEADY_STATE;
}

/* The implicit Euler step from so many roundings beside `rest`, with the factors at hand. */
static gb_status step_from_beside(search *s, int roundings, double *change) {
  gb_system *system = &s->system;
  for (size_t i = 0; i < system->n; i++)
    s->product[i] = s->rest[i] * (1 + roundings * DBL_EPSILON * cos((double)i + roundings));
  GB_TRY(gb_rhs(system, s->time, s->product, change));
  for (size_t i = 0; i < system->n; i++)
    if (is_at_lower_bound(s, i) && s->solver->path.direction * change[i] < 0) change[i] = 0;
  gb_lu_solve(system->jacobian->lu, change);
  return GB_OK;
}

/* A drift may be below the rounding of f's terms from the start. Unlike rounding it is the same at
   neighbouring states. The run then goes on until it has had time to show, if that is in reach. */
static gb_status check_young_drift(search *s, double rate) {
  gb_system *system = &s->system;
  double longest = SAFE_SHIFT_LOSS / (DBL_EPSILON * rate);
  if (!(longest < 1e300) || gb_solver_finished(s->solver)) return GB_OK;
  gb_status status = gb_jacobian_factor(system, s->solver->path.direction / longest);
  if (status != GB_OK) return status == GB_SINGULAR ? GB_OK : status;
  GB_TRY(step_from_beside(s, 0, s->change));
  double size = gb_norm(&system->norm, s->change);
  if (!(size * DRIFT_STEPS > SHOWN && size * elapsed(s) < SHOWN * longest)) return GB_OK;
  for (int k = 1; k <= NEIGHBOURS; k++) {
    GB_TRY(step_from_beside(s, 8 * k, s->correction));
    gb_axpy(system->n, -1, s->change, s->correction);
    if (!(gb_norm(&system->norm, s->correction) < 0.25 * size)) return GB_OK;
  }
  return GB_NO_STEADY_STATE;
}

/* Leaves in `rest` a rest point within the tolerance of the state, or fails numerically. Even then,
   the state is idle if the first step ahead was within the tolerance. */
static gb_status polish(search *s, bool *is_nearly_still) {
  gb_system *system = &s->system;
  gb_copy(system->n, s->rest, s->solver->path.y);
  gb_set_weights(&system->norm, s->rest);
  GB_TRY(linearize(s, 0));
  observe_drift(s);
  if (s->verdict != GB_NO_HIDDEN_DRIFT) return GB_NO_STEADY_STATE;
  double rate = fastest_rate(s), first_horizon = gb_max(elapsed(s), rate > 0 ? 0.37 / rate : 0);
  if (first_horizon == 0) return GB_NO_STEADY_STATE;
  s->horizon = first_horizon;
  gb_status status = converge(s, rate);
  *is_nearly_still = s->horizon > first_horizon;
  GB_TRY(status);
  GB_TRY(check_faded_drifts(s));
  return check_young_drift(s, rate);
}

/* The growth of a disturbance per trapezoidal step of size 2 / shift, or 0 if it does not grow.
   That rule magnifies exactly the unstable modes, and most those whose rate is near the shift. */
static double growth_at(search *s, double shift) {
  gb_system *system = &s->system;
  size_t n = system->n;
  gb_lu *lu = system->jacobian->lu;
  int half = (int)gb_clamp(1e6 / (lu->solve_cost + 1), 16, 200);
  double *v = s->f, peaks[2] = {0, 0};
  for (size_t i = 0; i < n; i++) v[i] = cos((double)(i * i)) / system->norm.weights[i];
  for (int k = 0; k < 2 * half; k++) {
    gb_copy(n, s->change, gb_mass_times(system->mass, v, s->product));
    gb_lu_solve(lu, s->change);
    gb_combine(n, 2 * shift, s->change, -1, v, v);
    double size = gb_norm(&system->norm, v);
    if (!(size < 1e30)) return 70.0 / (k + 1);
    peaks[k / half] = gb_max(peaks[k / half], size);
  }
  return peaks[1] > 4 * peaks[0] ? log(peaks[1] / peaks[0]) / half : 0;
}

/* The time scale of the rest point's strongest instability, or 0 if it shows none. */
static gb_status find_instability(search *s, double *time_scale) {
  double rate = 2.3 * fastest_rate(s), largest = 0;
  *time_scale = 0;
  for (int k = 0; k < MAX_SHIFTS && rate * s->horizon > 0.05; k++) {
    double shift = s->solver->path.direction * rate;
    gb_status status = gb_jacobian_factor(&s->system, shift);
    if (status != GB_SINGULAR) GB_TRY(status);
    double growth = status == GB_OK ? growth_at(s, shift) : 0;
    if (growth > largest) largest = growth, *time_scale = 1 / rate;
    rate /= 4;
  }
  return GB_OK;
}

static gb_status take_step(search *s, gb_error *error) {
  if (s->steps_left-- <= 0) return GB_MAX_STEPS;
  return gb_solver_step(s->solver, error);
}

/* Follows the trajectory beside an unstable rest point. It stays if nothing disturbs it that way,
   as when an epidemic has no first case. */
static gb_status try_to_escape(search *s, double time_scale, bool *stays, gb_error *error) {
  gb_solver *solver = s->solver;
  double max_step = solver->attempts.max_step;
  solver->attempts.max_step = gb_min(max_step, 0.5 * time_scale);
  gb_status status = GB_OK;
  for (int k = 0; k < ESCAPE_STEPS && *stays && status == GB_OK; k++) {
    if (gb_solver_finished(solver)) break;
    status = take_step(s, error);
    *stays = distance_to_rest(s) < ESCAPED;
  }
  solver->attempts.max_step = max_step;
  *stays = *stays && status == GB_OK && distance_to_rest(s) <= ARRIVED;
  return status;
}

/* A state that sticks to a switch is at rest by the sliding field, though f is not 0 there. If f
   reads t, it may yet come unstuck. */
static void follow_slides(search *s) {
  const gb_watcher *watcher = s->solver->switches.watchers;
  gb_rhs_part *f = &s->system.equations.f;
  if (s->solver->switches.count != 1 || watcher->part != &s->solver->system.equations.f) return;
  bool slides =
      gb_slide_count(watcher) > 0 && gb_still_watches(watcher) && !watcher->survey->reads_time;
  if (slides || f->compiled != watcher->written.compiled) gb_jacobian_free(&s->system);
  *f = slides ? *watcher->part : watcher->written;
}

static gb_status look_ahead(search *s, bool *is_at_rest, gb_error *error) {
  double time_scale = 0;
  bool is_nearly_still = false, stays = true;
  follow_slides(s);
  gb_status status = polish(s, &is_nearly_still);
  *is_at_rest = status == GB_OK;
  if (gb_is_numerical(status) && is_nearly_still &&
      elapsed(s) == 0) { /* a slow start may be unstable too */
    gb_copy(s->system.n, s->rest, s->solver->path.y);
    status = linearize(s, 0);
  }
  if (status == GB_OK) status = find_instability(s, &time_scale);
  if (status != GB_OK && !gb_is_numerical(status))
    return gb_explain_failure(s->solver, status, error);
  if (time_scale > 0) GB_TRY(try_to_escape(s, time_scale, &stays, error));
  *is_at_rest = *is_at_rest && stays;
  return GB_OK;
}

static gb_status run_to_rest(search *s, gb_error *error) {
  GB_TRY(gb_solver_settle(s->solver, error));
  for (double next_look = 0;;) {
    bool is_last = gb_solver_finished(s->solver) || s->steps_left <= 0;
    if (!gb_has_stop_before(&s->solver->path.stops, s->system.problem->t1) &&
        (elapsed(s) >= next_look || is_last)) {
      bool is_at_rest;
      GB_TRY(look_ahead(s, &is_at_rest, error));
      if (is_at_rest) return GB_OK;
      if (s->verdict == GB_DRIFT_IN_ROUNDING) return GB_NO_STEADY_STATE;
      next_look = 2 * elapsed(s);
    }
    if (gb_solver_finished(s->solver)) return GB_NO_STEADY_STATE;
    GB_TRY(take_step(s, error));
  }
}

static gb_status explain(const search *s, gb_status status, const gb_error *cause,
                         gb_error *error) {
  if (status == GB_OK) return status;
  if (status < 0 && (!gb_is_numerical(status) || status == GB_HIGH_INDEX))
    return GB_FAIL(error, status, "%s", cause->message);
  const char *why = status > 0 ? "an event or on_step stopped the run"
                    : s->verdict == GB_DRIFT_IN_ROUNDING
                        ? "the state drifts without slowing down, until its motion is lost in the "
                          "rounding of f: it may grow for ever"
                    : status == GB_MAX_STEPS
                        ? "still moving after max_steps: the solution may oscillate or grow for "
                          "ever; if it settles slowly, raise max_steps"
                    : status == GB_NO_STEADY_STATE
                        ? "still moving at the end of tspan: lengthen it, or leave it out"
                        : NULL;
  if (why)
    return GB_FAIL(error, GB_NO_STEADY_STATE, "no steady state by t = %g: %s", s->solver->path.t,
                   why);
  return GB_FAIL(error, GB_NO_STEADY_STATE, "no steady state (unbounded growth?): %s",
                 cause->message);
}

/* Radau stands in for "auto": it neither damps nor excites a motion that is below the tolerance. */
static gb_status begin_search(search *s, const gb_problem *given_problem,
                              const gb_options *given_options, gb_error *error) {
  static const gb_method radau = GB_METHOD_INIT("Radau");
  gb_request request;
  GB_TRY(gb_check_request(given_problem, given_options, &request, error));
  gb_problem problem = request.problem;
  gb_options options = request.options;
  if (gb_has_saveat(&options))
    return GB_REFUSE(error,
                     "bad option 'saveat' (a steady state has no output times): leave it out");
  if (strcmp(gb_method_info_of(options.method).name, "auto") == 0) options.method = &radau;
  GB_TRY(gb_solver_new(&problem, &options, &s->solver, error));
  gb_system *system = &s->system;
  gb_system_init(system, &s->solver->arena, &s->solver->request.problem, &options);
  /* The Jacobian's errors leak from conserved sums. */
  gb_system_require(system, (gb_needs){.accurate_jacobian = true});
  system->clock = (gb_clock){0, gb_max(gb_min(problem.t0, problem.t1), -DBL_MAX),
                             gb_min(gb_max(problem.t0, problem.t1), DBL_MAX)};
  s->steps_left = options.max_steps;
  double **vectors[] = {&s->rest, &s->f, &s->change, &s->correction, &s->scale, &s->product};
  for (size_t k = 0; k < GB_LENGTH(vectors); k++)
    *vectors[k] = GB_NEW(system->arena, double, problem.n);
  s->drift.motions = GB_NEW(system->arena, gb_motion, problem.n);
  return system->arena->failed ? GB_OUT_OF_MEMORY(error) : GB_OK;
}

static void report_work(const search *s, gb_stats *stats, size_t size) {
  gb_stats total = s->solver->system.stats;
  const gb_stats *polishing = &s->system.stats;
  gb_add_counters(&total, *polishing);
  total.kernels |= polishing->kernels;
  if (polishing->jac_evals > 0) total.linear_solver = polishing->linear_solver;
  memcpy(stats, &total, size < sizeof total ? size : sizeof total);
}

gb_status gb_steady_state(const gb_problem *problem, const gb_options *options, double *y,
                          double *t, gb_stats *stats, size_t stats_size, gb_error *error) {
  if (!y) return GB_REFUSE(error, "bad 'y' (NULL): give room for the state");
  search s = {0};
  gb_status status = begin_search(&s, problem, options, error);
  if (status == GB_OK) {
    gb_error cause = {""};
    status = explain(&s, run_to_rest(&s, &cause), &cause, error);
    gb_copy(s.solver->system.n, y, status == GB_OK ? s.rest : s.solver->path.y);
    if (t) *t = s.solver->path.t;
    if (stats) report_work(&s, stats, stats_size);
  }
  gb_jacobian_free(&s.system);
  gb_solver_free(s.solver);
  return status;
}

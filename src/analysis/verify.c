/* gb_solve, and its option `verify`. A far tighter solve, the reference, shows the error of a whole
   run. If that is beyond its bound, both are repeated at tighter tolerances. */
#include "analysis/difference.h"
#include "base/label.h"
#include "base/limits.h"
#include "driver/counters.h"
#include "driver/solve.h"

#define KIND "unverified"

/* Errors follow tolerances loosely: a tenth of them can leave the error as it was. */
static const double REFERENCE_SCALE = 0.01;
static const double LOOSEST_REFERENCE = 1e-6; /* rtol: above it the methods have lower orders */
static const double TIGHTEST_RTOL = 10 * GB_MIN_RTOL; /* leaves the reference a tighter one */

/* As shares of the bound. The estimate is good to a factor of 2. */
static const double ACCEPTED = 0.5, AIM = 0.1;
enum { MOST_ROUNDS = 8 };

typedef struct {
  gb_request request;
  gb_arena arena;
  gb_error *error;
  int solves;
  gb_stats work; /* of them all */

  gb_solution *solution; /* the best so far */
  double scale;          /* of its tolerances */
  double *peaks;         /* its largest |y_i| */
  gb_solution *reference;
  gb_error reference_error; /* if it failed */

  double *atols, *bounds, *new_peaks;
  gb_difference difference;
} verifier;

static bool has_fixed_step(const verifier *v) { return v->request.options.dt > 0; }

/* ---- Single solves ---- */

/* Replaces *solution. A numerical failure shows only in its status. */
static gb_status solve(verifier *v, const gb_options *options, gb_solution **solution,
                       gb_error *error) {
  gb_solution_free(*solution);
  *solution = NULL;
  if (options->before_solve && options->before_solve(options->context, v->solves++))
    return GB_FAIL(v->error, GB_CALLBACK_FAILED, "before_solve failed");
  gb_zero(v->request.problem.n, v->new_peaks);
  gb_error cause;
  gb_status status = gb_solve_once(&v->request.problem, options, v->new_peaks, solution, &cause);
  if (!*solution) return GB_FAIL(v->error, status, "%s", cause.message);
  if (status < 0 && error) *error = cause;
  gb_add_counters(&v->work, (*solution)->stats);
  v->work.kernels |= (*solution)->stats.kernels;
  return GB_OK;
}

/* The caller's options with scaled tolerances, and no callback that only watches. */
static gb_options scaled_options(verifier *v, double scale, double least_rtol) {
  gb_options options = v->request.options;
  options.verify = false;
  options.on_step = NULL;
  options.on_warning = NULL;
  options.steps = 0; /* the check has turned it into dt */
  if (scale == 1) return options;
  for (size_t i = 0; i < v->request.problem.n; i++)
    v->atols[i] = scale * gb_given_atol(&options, i);
  options.atols = v->atols;
  options.rtol = gb_max(scale * options.rtol, least_rtol);
  return options;
}

static gb_options own_options(verifier *v, double scale) {
  double rtol = v->request.options.rtol;
  return scaled_options(v, scale, rtol > 0 ? gb_min(rtol, TIGHTEST_RTOL) : TIGHTEST_RTOL);
}

static void keep(verifier *v, gb_solution *solution, double scale) {
  if (solution != v->solution) gb_solution_free(v->solution);
  v->solution = solution;
  v->scale = scale;
  gb_swap(&v->peaks, &v->new_peaks);
}

/* Radau if the run had a use for a Jacobian; otherwise DOP853, unless the problem proves stiff. */
static gb_status solve_reference(verifier *v, double scale) {
  static const gb_method radau = GB_METHOD_INIT("Radau");
  static const gb_options defaults = GB_OPTIONS_INIT;
  double rtol = v->request.options.rtol;
  scale *= REFERENCE_SCALE;
  if (scale * rtol > LOOSEST_REFERENCE) scale = LOOSEST_REFERENCE / rtol;
  gb_options options = scaled_options(v, scale, GB_MIN_RTOL);
  options.method = v->solution->stats.jac_evals > 0 ? &radau : NULL;
  options.dt = 0;
  if (options.max_steps < defaults.max_steps) options.max_steps = defaults.max_steps;
  return solve(v, &options, &v->reference, &v->reference_error);
}

/* ---- Judging ---- */

/* The largest ratio of the solution's difference from the other to its bound. */
static double excess_over(verifier *v, const gb_solution *other) {
  const gb_options *options = &v->request.options;
  for (size_t i = 0; i < v->request.problem.n; i++)
    v->bounds[i] = gb_given_atol(options, i) + options->rtol * v->peaks[i];
  gb_find_difference(v->solution, other, &v->difference);
  return v->difference.excess;
}

/* No reference can show an error that is below its own rounding errors. */
static void allow_for_rounding(verifier *v) {
  gb_difference *d = &v->difference;
  for (size_t i = 0; i < v->request.problem.n; i++) {
    double least = GB_MIN_RTOL * v->peaks[i];
    if (d->largest[i] >= least) continue;
    d->largest[i] = least;
    if (least <= d->excess * v->bounds[i]) continue;
    d->excess = least / v->bounds[i];
    d->component = i;
    d->t = v->solution->t_end;
  }
}

static bool has_actions(const gb_problem *problem) {
  for (size_t k = 0; k < problem->event_count; k++) {
    gb_event event = gb_given_event(problem, k);
    if (event.action || event.numbered_action) return true;
  }
  return false;
}

/* Actions that keep state of their own make each solve after the first one of another problem, and
   two of those may well agree. */
static gb_status check_repeatable(verifier *v, bool *is_repeatable) {
  gb_options options = own_options(v, 1);
  gb_solution *again = NULL;
  GB_TRY(solve(v, &options, &again, NULL));
  *is_repeatable = again->status == v->solution->status && excess_over(v, again) <= ACCEPTED;
  gb_solution_free(again);
  return GB_OK;
}

/* ---- The search ---- */

typedef enum { BEYOND_REACH, TIGHTER_FAILED, NOT_REPEATABLE, CHANGED_BY_ON_STEP } verdict;

static gb_status tighten(verifier *v, double scale, bool *has_failed) {
  gb_options options = own_options(v, scale);
  gb_solution *tighter = NULL;
  GB_TRY(solve(v, &options, &tighter, NULL));
  *has_failed = tighter->status < 0;
  if (*has_failed)
    gb_solution_free(tighter);
  else
    keep(v, tighter, scale);
  return GB_OK;
}

/* Leaves the best solution and its reference. At a fixed step only the reference can be tightened,
   which shows whether the difference was its own error. */
static gb_status search(verifier *v, verdict *outcome) {
  double scale = 1, former_excess = INFINITY;
  *outcome = BEYOND_REACH;
  for (int round = 1;; round++) {
    GB_TRY(solve_reference(v, scale));
    if (v->reference->status < 0) return GB_OK;
    double excess = excess_over(v, v->reference);
    if (excess <= ACCEPTED) return GB_OK;
    bool is_repeatable = true, has_failed = false;
    if (round == 1 && has_actions(&v->request.problem)) GB_TRY(check_repeatable(v, &is_repeatable));
    if (!is_repeatable) *outcome = NOT_REPEATABLE;
    bool is_tightest = has_fixed_step(v) || own_options(v, scale).rtol <= TIGHTEST_RTOL;
    if (!is_repeatable || round == MOST_ROUNDS || (is_tightest && excess > former_excess / 2))
      return GB_OK;
    former_excess = excess;
    scale *= has_fixed_step(v) ? REFERENCE_SCALE : gb_max(AIM / excess, 1e-4);
    if (!has_fixed_step(v)) GB_TRY(tighten(v, scale, &has_failed));
    if (!has_failed) continue;
    *outcome = TIGHTER_FAILED;
    return GB_OK;
  }
}

/* on_step sees one run, the one that is returned. */
static gb_status replay_with_on_step(verifier *v) {
  gb_options options = own_options(v, v->scale);
  options.on_step = v->request.options.on_step;
  GB_TRY(solve(v, &options, &v->solution, v->error));
  keep(v, v->solution, v->scale);
  return GB_OK;
}

/* ---- The report ---- */

static const char *advise(const verifier *v, verdict outcome) {
  if (outcome == NOT_REPEATABLE)
    return "the same run gives other results when repeated: keep all that actions change in p";
  if (outcome == CHANGED_BY_ON_STEP)
    return "on_step changes or stops the run that was verified: use an event for that";
  if (outcome == TIGHTER_FAILED)
    return "a tighter solve failed: raise max_steps, or use a method of higher order";
  if (has_fixed_step(v)) return "the step is fixed: shorten dt, or leave it out";
  return "tighter solves do not help, as with chaos or rounding errors: shorten tspan, loosen "
         "rtol and atol, or use a method of higher order";
}

static bool warn(verifier *v, verdict outcome) {
  const gb_difference *d = &v->difference;
  gb_error words;
  gb_explain(&words, "not verified: %s may be off by %.2g at t = %g, and its bound is %.2g; %s",
             gb_name_component(&v->request.problem, d->component).text, d->largest[d->component],
             d->t, v->bounds[d->component], advise(v, outcome));
  return gb_solution_add_warning(v->solution, (gb_warning){KIND, d->t, words.message});
}

static bool warn_of_failed_reference(verifier *v) {
  gb_error words;
  gb_explain(&words, "not verified, as a tighter solve failed: %s", v->reference_error.message);
  return gb_solution_add_warning(v->solution,
                                 (gb_warning){KIND, v->reference->t_end, words.message});
}

static bool reference_covers_solution(const verifier *v) {
  return v->reference->status >= 0 ||
         (v->solution->status == GB_STOPPED &&
          gb_is_before(v->request.direction, v->solution->t_end, v->reference->t_end));
}

/* Gives the solution its estimate and any warning. Returns false for want of memory. */
static bool report(verifier *v, verdict outcome) {
  size_t n = v->request.problem.n;
  double *errors = gb_buffer_push(&v->solution->errors, v->solution->allocator, n * sizeof(double));
  if (!errors) return false;
  if (!reference_covers_solution(v)) {
    for (size_t i = 0; i < n; i++) errors[i] = INFINITY;
    return warn_of_failed_reference(v);
  }
  excess_over(v, v->reference);
  allow_for_rounding(v);
  gb_copy(n, errors, v->difference.largest);
  /* At a fixed step, the reference has been tightened until the estimate settled. */
  return v->difference.excess <= (has_fixed_step(v) ? 1 : ACCEPTED) || warn(v, outcome);
}

static gb_status verify(verifier *v) {
  gb_options options = own_options(v, 1);
  verdict outcome = BEYOND_REACH;
  GB_TRY(solve(v, &options, &v->solution, v->error));
  keep(v, v->solution, 1);
  bool has_on_step = v->request.options.on_step != NULL;
  /* on_step may stop the run before it fails. */
  if (v->solution->status >= 0 || has_on_step) GB_TRY(search(v, &outcome));
  if (has_on_step) {
    if (v->reference->status < 0 || excess_over(v, v->reference) <= ACCEPTED)
      outcome = CHANGED_BY_ON_STEP;
    GB_TRY(replay_with_on_step(v));
  }
  if (v->solution->status >= 0 && !report(v, outcome)) return GB_OUT_OF_MEMORY(v->error);
  v->work.linear_solver = v->solution->stats.linear_solver;
  v->solution->stats = v->work;
  return GB_OK;
}

static gb_status prepare(verifier *v, const gb_problem *problem, const gb_options *options) {
  GB_TRY(gb_check_request(problem, options, &v->request, v->error));
  v->arena.allocator = (gb_allocator){v->request.options.alloc, v->request.options.alloc_context};
  gb_difference *d = &v->difference;
  double **vectors[] = {&v->peaks, &v->new_peaks, &v->atols, &v->bounds, &d->work, &d->largest};
  for (size_t k = 0; k < GB_LENGTH(vectors); k++)
    *vectors[k] = GB_NEW(&v->arena, double, problem->n);
  d->bounds = v->bounds;
  d->time_slack = v->request.problem.mass ? gb_max(v->request.options.rtol, GB_MIN_RTOL) : 0;
  return v->arena.failed ? GB_OUT_OF_MEMORY(v->error) : GB_OK;
}

static gb_status solve_verified(const gb_problem *problem, const gb_options *options,
                                gb_solution **solution, gb_error *error) {
  verifier v = {.error = error};
  gb_status status = prepare(&v, problem, options);
  if (status == GB_OK) status = verify(&v);
  gb_solution_free(v.reference);
  gb_arena_free(&v.arena);
  if (status != GB_OK) gb_solution_free(v.solution);
  *solution = status == GB_OK ? v.solution : NULL;
  if (!*solution) return status;
  gb_warning_fn listener = v.request.options.on_warning;
  for (size_t k = 0; listener && k < gb_solution_warning_count(*solution); k++)
    listener(options->context, gb_solution_warning(*solution, k));
  return (*solution)->status;
}

gb_status gb_solve(const gb_problem *problem, const gb_options *options, gb_solution **solution,
                   gb_error *error) {
  if (options && options->size > offsetof(gb_options, verify) && options->verify)
    return solve_verified(problem, options, solution, error);
  return gb_solve_once(problem, options, NULL, solution, error);
}

#include "control/stability_guard.h"

#include "base/label.h"

#define KIND "unstable_step"

static const double WINDOW_GROWTH = 4; /* of the energy, so the slope doubles */
/* A neutral oscillation leaves all of its growth unexplained, or half if one component dominates.
   True growth at h lambda < 1 leaves at most a third, which is Euler's share. */
static const double SUSPECT_SHARE = 0.4;
static const double EULERS_LIMIT = 2; /* no explicit method is unstable for long within it */
static const double INPUT_SHARE =
    0.1;                          /* of the change in f: with more, an input may be the cause */
static const double NUDGE = 1e-4; /* of a step's change in y, for differences */
enum { SUSPECTS_TO_WARN = 3 /* fewer occur as a run leaves rest */, POWER_ROUNDS = 4 };

void gb_stability_guard_init(gb_stability_guard *guard, const gb_system *system,
                             const gb_options *options) {
  size_t n = system->n;
  *guard = (gb_stability_guard){.n = n,
                                .weights = GB_NEW(system->arena, double, n),
                                .slope = GB_NEW(system->arena, double, n),
                                .spare = GB_NEW(system->arena, double, 2 * n)};
  if (system->arena->failed) return;
  double largest = 0;
  for (size_t i = 0; i < n; i++) {
    double atol = gb_given_atol(options, i);
    guard->weights[i] =
        1 / gb_max(atol > 0 ? atol : options->rtol * fabs(system->problem->y0[i]), DBL_MIN);
    largest = gb_max(largest, guard->weights[i]);
  }
  for (size_t i = 0; i < n; i++) guard->weights[i] /= largest; /* keeps the squares in range */
}

void gb_stability_guard_restart(gb_stability_guard *guard, const double *slope) {
  gb_growth *growth = &guard->growth;
  for (size_t i = 0; i < guard->n; i++) guard->slope[i] = guard->weights[i] * slope[i];
  guard->has_slope = true;
  double energy = gb_weighted_squares(guard->n, slope, guard->weights) / 2;
  if (energy <= growth->peak) return;
  growth->former_peak = growth->peak > 0 ? energy * (growth->former_peak / growth->peak) : energy;
  growth->peak = energy;
}

/* ---- Confirming a suspicion ---- */

static double length(const gb_stability_guard *guard, const double *v) {
  return sqrt(gb_weighted_squares(guard->n, v, guard->weights));
}

static gb_status is_driven_by_time(const gb_stability_guard *guard, gb_system *system,
                                   const gb_step *step, double *work, bool *is_driven) {
  size_t n = guard->n;
  double *start = work, *later = work + n, *end = work + 2 * n;
  GB_TRY(gb_rhs_in_full(system, step->t, step->y, start));
  GB_TRY(gb_rhs_in_full(system, step->t + step->h, step->y, later));
  GB_TRY(gb_rhs_in_full(system, step->t + step->h, step->y_new, end));
  gb_axpy(n, -1, start, later);
  gb_axpy(n, -1, start, end);
  *is_driven = length(guard, later) > INPUT_SHARE * length(guard, end);
  return GB_OK;
}

/* Products with h J at the end of a step, by differences. */
typedef struct {
  const gb_stability_guard *guard;
  gb_system *system;
  const gb_step *step;
  double *f, *y; /* f at the end, and room for a state near it */
  double nudge;
} probe;

/* The implicit half of an IMEX pair is stable, so only the other counts. */
static gb_status call_unstable_part(const probe *p, const double *y, double *f) {
  double t = p->step->t + p->step->h;
  return (p->system->equations.splits_f ? gb_rhs_explicit : gb_rhs)(p->system, t, y, f);
}

/* Scales v to length 1, and sets product = h J v. They may be one array. NaN passes through. */
static gb_status multiply(const probe *p, double *v, double *product) {
  size_t n = p->guard->n;
  gb_combine(n, 1 / length(p->guard, v), v, 0, v, v);
  gb_combine(n, 1, p->step->y_new, p->nudge, v, p->y);
  gb_copy(n, product, p->y);
  if (gb_all_finite(n, p->y)) GB_TRY(call_unstable_part(p, p->y, product));
  gb_axpy(n, -1, p->f, product);
  gb_combine(n, p->step->h / p->nudge, product, 0, product, product);
  return GB_OK;
}

static double dot(const gb_stability_guard *guard, const double *u, const double *v) {
  double sum = 0;
  for (size_t i = 0; i < guard->n; i++)
    sum += (guard->weights[i] * u[i]) * (guard->weights[i] * v[i]);
  return sum;
}

/* Of z = h lambda for the fastest mode in a step. */
typedef struct {
  double squared_size;
  double real_part; /* if it oscillates; otherwise 0 */
} mode;

/* Two rounds of the power method give |z|^2, also for a complex pair. Two of Arnoldi's give a 2 by
   2 matrix with that pair. */
static gb_status find_mode(const gb_stability_guard *guard, gb_system *system, const gb_step *step,
                           double *work, mode *found) {
  size_t n = guard->n;
  double *u = work + 2 * n, *v = guard->spare, gain = 0;
  gb_combine(n, 1, step->y, -1, step->y_new, u);
  probe p = {guard, system, step, work, work + n, NUDGE * length(guard, u)};
  GB_TRY(call_unstable_part(&p, step->y_new, p.f));
  for (int round = 1; round < POWER_ROUNDS; round++) {
    GB_TRY(multiply(&p, u, u));
    gain = length(guard, u);
  }
  GB_TRY(multiply(&p, u, v));
  found->squared_size = gain * length(guard, v);
  double h11 = dot(guard, u, v);
  gb_axpy(n, -h11, u, v);
  double h21 = length(guard, v), *product = guard->spare + n;
  GB_TRY(multiply(&p, v, product));
  double h12 = dot(guard, u, product), h22 = dot(guard, v, product);
  found->real_part = (h11 - h22) * (h11 - h22) + 4 * h12 * h21 < 0 ? (h11 + h22) / 2 : 0;
  return GB_OK;
}

/* Warns if the state causes the growth, through a mode that has at least this |z|^2 and does not
   itself grow at half the rate, which is that of log |y'| per step. */
static gb_status confirm(const gb_stability_guard *guard, gb_system *system, const gb_step *step,
                         double rate, double least_squared_size, double *work) {
  gb_combine(guard->n, 1, step->y_new, -1, step->y, work);
  if (gb_norm(&system->norm, work) < 1) return GB_OK; /* rounding errors may be all that grew */
  bool is_driven;
  GB_TRY(is_driven_by_time(guard, system, step, work, &is_driven));
  if (is_driven) return GB_OK;
  if (!system->mass) { /* with M, the modes are not those of f */
    mode fastest;
    GB_TRY(find_mode(guard, system, step, work, &fastest));
    if (!(fastest.squared_size >= least_squared_size) || fastest.real_part > rate / 2) return GB_OK;
  }
  size_t worst = 0;
  for (size_t i = 1; i < guard->n; i++)
    if (fabs(guard->slope[i]) > fabs(guard->slope[worst])) worst = i;
  double t = gb_user_time(&system->clock, step->t + step->h);
  gb_warn(system, KIND, t,
          "the fixed step of %g is unstable: by t = %g, %s has grown in a way that the model does "
          "not; shorten dt, or use an implicit method such as Radau (as 'startup' too)",
          fabs(step->h), t, gb_name_component(system->problem, worst).text);
  return GB_OK;
}

/* ---- Each step ---- */

/* Weighted sums over the components, with d the change in y, s that in y', and m its mean. */
typedef struct {
  double dd, ds, ss, energy, gain, dm, mm;
} sums;

static sums move_slope(gb_stability_guard *guard, const gb_step *step, const gb_end_slope *end) {
  sums sum = {0};
  for (size_t i = 0; i < guard->n; i++) {
    double weight = guard->weights[i], before = guard->slope[i];
    double slope = weight * (end->parts[0][i] + (end->parts[1] ? end->parts[1][i] : 0));
    double d = weight * (step->y_new[i] - step->y[i]), s = slope - before, m = (slope + before) / 2;
    sum.dd += d * d;
    sum.ds += d * s;
    sum.ss += s * s;
    sum.energy += slope * slope / 2;
    sum.gain += s * m;
    sum.dm += d * m;
    sum.mm += m * m;
    guard->slope[i] = slope;
  }
  return sum;
}

static void add_step(gb_growth *window, sums sum, double h) {
  window->gain += sum.gain;
  window->explained += sum.ds / h;
  window->travel += sum.dm / h;
  window->speed += sum.mm;
  window->has_followed |= h * sum.ds < sum.dd; /* h lambda < 1 */
  window->steps++;
}

/* An oscillation of angle a per step travels tan(a / 2) / (a / 2) times as far as its mean slopes
   say, which magnifies the swings of the model's part. Dividing by that errs towards suspicion. */
static bool is_suspect(const gb_growth *window) {
  double explained = window->explained / gb_max(window->travel / window->speed, 1);
  return window->has_followed && window->former_peak > 0 &&
         window->gain - explained >= SUSPECT_SHARE * (window->peak - window->former_peak);
}

gb_status gb_guard_stability(gb_stability_guard *guard, gb_system *system, const gb_step *step,
                             const gb_end_slope *end, double *work) {
  gb_growth *growth = &guard->growth;
  bool had_slope = guard->has_slope;
  guard->has_slope = end->parts[0] != NULL;
  if (!guard->has_slope) return GB_OK;
  sums sum = move_slope(guard, step, end);
  double h = step->h;
  if (had_slope) add_step(growth, sum, h);
  growth->peak = gb_max(growth->peak, sum.energy);
  if (!(growth->peak > WINDOW_GROWTH * growth->former_peak)) return GB_OK;

  gb_growth window = *growth;
  *growth = (gb_growth){.peak = window.peak, .former_peak = window.peak};
  if (!is_suspect(&window) || gb_has_warning(&system->warnings, KIND)) return GB_OK;
  growth->suspects = window.suspects + (window.suspects < SUSPECTS_TO_WARN);
  double rate = log(window.peak / window.former_peak) / (2 * window.steps);
  /* A step's error is within about |z|^2, and so is the growth that it can cause. */
  if (growth->suspects == SUSPECTS_TO_WARN) return confirm(guard, system, step, rate, rate, work);
  /* One explicit step far beyond the limit does lasting harm, as when it starts a BDF method. */
  double limit = EULERS_LIMIT * EULERS_LIMIT;
  if (end->is_explicit && h * h * sum.ss > limit * sum.dd)
    return confirm(guard, system, step, rate, limit, work);
  return GB_OK;
}

void gb_stability_guard_transfer(gb_stability_guard *guard, gb_archive *archive) {
  gb_growth *growth = &guard->growth;
  double *numbers[] = {&growth->peak,   &growth->former_peak, &growth->gain, &growth->explained,
                       &growth->travel, &growth->speed,       &growth->steps};
  for (size_t k = 0; k < GB_LENGTH(numbers); k++) gb_archive_bits(archive, numbers[k], 1);
  gb_archive_flag(archive, &growth->has_followed);
  gb_archive_int(archive, &growth->suspects, 0, SUSPECTS_TO_WARN);
  gb_archive_flag(archive, &guard->has_slope);
  gb_archive_bits(archive, guard->slope, guard->n);
}

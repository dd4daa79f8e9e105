/* Refuses a bad problem or option before any work is done. */
#include "base/label.h"
#include "base/limits.h"
#include "driver/request/fields.h"
#include "linalg/matrix.h"

gb_status gb_check_state(const char *name, const gb_problem *problem, const double *y,
                         const gb_options *options, gb_error *error) {
  for (size_t i = 0; i < problem->n; i++) {
    double atol = gb_given_atol(options, i);
    if (y[i] < 0 && problem->nonnegative && problem->nonnegative[i])
      return GB_REFUSE(error, "bad %s (%s is %g): 'nonnegative' needs 0 or more", name,
                       gb_name_component(problem, i).text, y[i]);
    if (!isfinite(y[i]))
      return GB_REFUSE(error, "bad %s (%s is %g): give finite numbers", name,
                       gb_name_component(problem, i).text, y[i]);
    if (atol == 0 && (y[i] == 0 || options->rtol == 0))
      return GB_REFUSE(error,
                       "bad option 'atol' (0 for %s, where rtol * |y| is 0 too): "
                       "give the size below which that component does not matter",
                       gb_name_component(problem, i).text);
    if (options->rtol == 0 && atol < GB_MIN_RTOL * fabs(y[i]))
      return GB_REFUSE(error,
                       "bad option 'atol' (%g for %s, which is %g): with rtol = 0 that "
                       "is below rounding error; raise atol or rtol",
                       atol, gb_name_component(problem, i).text, y[i]);
  }
  return GB_OK;
}

static gb_status check_tolerances(size_t n, const gb_options *options, gb_error *error) {
  if (options->rtol != 0 && !(options->rtol >= GB_MIN_RTOL && options->rtol < 1))
    return GB_REFUSE(error,
                     "bad option 'rtol' (%g): give a number below 1 and at least %g, the most that "
                     "rounding allows",
                     options->rtol, GB_MIN_RTOL);
  for (size_t i = 0; i < (options->atols ? n : 1); i++) {
    double atol = gb_given_atol(options, i);
    if (!(atol >= 0 && isfinite(atol)))
      return GB_REFUSE(error, "bad option 'atol' (%g): give finite numbers, 0 or more", atol);
  }
  return GB_OK;
}

static gb_status check_span(const gb_problem *problem, gb_error *error) {
  if (!isfinite(problem->t0) || isnan(problem->t1) ||
      (isfinite(problem->t1) && !isfinite(problem->t1 - problem->t0)))
    return GB_REFUSE(error, "bad option 'tspan' ({%g, %g}): give two finite times", problem->t0,
                     problem->t1);
  return GB_OK;
}

static gb_status check_size(const char *name, double size, gb_error *error) {
  if (size >= 0) return GB_OK;
  return GB_REFUSE(error, "bad option '%s' (%g): give a positive size, in backward runs too", name,
                   size);
}

static gb_status check_finite_times(const char *name, const double *times, size_t count,
                                    gb_error *error) {
  if (count > 0 && !times)
    return GB_REFUSE(error, "bad option '%s' (NULL): give as many times as its count says", name);
  size_t bad = gb_find_not_finite(count, times);
  if (bad == count) return GB_OK;
  return GB_REFUSE(error, "bad option '%s' (entry %zu is %g): give finite times", name, bad + 1,
                   times[bad]);
}

static inline gb_status check_range(const gb_request *request, const gb_field *field,
                                    gb_error *error) {
  const char *name = field->option;
  if (field->range == GB_RANGE_ANY) return GB_OK;
  if (field->range == GB_RANGE_FINITE)
    return check_finite_times(name, gb_field_pointer(request, field),
                              gb_field_length(request, field), error);
  double value = field->kind == GB_FIELD_COUNT ? (double)GB_FIELD_OF(request, field, int64_t)
                                               : GB_FIELD_OF(request, field, double);
  if (field->range == GB_RANGE_LIMIT && value < 1)
    return GB_REFUSE(error, "bad option '%s' (%.0f): give a count of 1 or more", name, value);
  if (field->range == GB_RANGE_FINITE_STEP && value == INFINITY)
    return GB_REFUSE(error, "bad option '%s' (inf): give a finite size", name);
  return check_size(name, value, error);
}

/* Also turns `steps` and `max_step` into dt. */
static gb_status check_fixed_step(const gb_problem *problem, gb_options *options, gb_error *error) {
  gb_method_info method = gb_method_info_of(options->method);
  const char *given = options->steps ? "steps" : "dt";
  double span = fabs(problem->t1 - problem->t0);
  if (options->dt == 0 && options->steps == 0)
    return method.traits & GB_ADAPTIVE
               ? GB_OK
               : GB_REFUSE(error, "%s has no error estimate: give the option 'dt' or 'steps'",
                           method.name);
  if (options->dt > 0 && options->steps > 0)
    return GB_REFUSE(error, "bad options 'dt' and 'steps': give one or the other");
  if (method.traits & GB_VARIABLE_ORDER)
    return GB_REFUSE(error,
                     "bad option '%s': the method %s varies its order and step; name one of fixed "
                     "order, such as BDF3 or ESDIRK43",
                     given, method.name);
  if (options->steps > 0) options->dt = span > 0 ? span / (double)options->steps : 1;
  if (isinf(options->dt))
    return GB_REFUSE(error, "bad option '%s': the step would be infinite; give a finite dt", given);
  if (options->max_step > 0) options->dt = gb_min(options->dt, options->max_step);
  if (options->dt < gb_max(isinf(span) ? 0 : 16 * DBL_EPSILON * span, 1e-270))
    return GB_REFUSE(error, "bad option '%s': steps of %g are lost in rounding; take longer ones",
                     given, options->dt);
  return GB_OK;
}

static gb_status check_saveat(const gb_problem *problem, const gb_options *options,
                              gb_error *error) {
  double t0 = problem->t0, t1 = problem->t1, spacing = options->saveat_spacing;
  double count = options->saveat ? (double)options->saveat_count : 0;
  GB_TRY(check_size("saveat", spacing, error));
  if (spacing > 0) {
    if (options->saveat || isinf(spacing))
      return GB_REFUSE(error, "bad option 'saveat': give either times or one finite spacing");
    double reach = isinf(t1) ? gb_max(fabs(t0), 1e-200) : gb_max(fabs(t0), fabs(t1));
    if (spacing < 4 * DBL_EPSILON * reach)
      return GB_REFUSE(error,
                       "bad option 'saveat' (%g): times so close cannot be told apart; give a "
                       "wider spacing or a list of times",
                       spacing);
    count = isinf(t1) ? 0 : fabs(t1 - t0) / spacing;
  }
  if (count * (double)(problem->n + 1) > GB_MAX_SAVED_NUMBERS)
    return GB_REFUSE(error,
                     "bad option 'saveat' (%.3g times of %zu components): the limit is %g numbers; "
                     "give a wider spacing or fewer times",
                     count, problem->n, GB_MAX_SAVED_NUMBERS);
  double direction = t1 < t0 ? -1 : 1;
  for (size_t k = 0; options->saveat && k < options->saveat_count; k++) {
    double t = options->saveat[k];
    if (!(isfinite(t) && t >= gb_min(t0, t1) && t <= gb_max(t0, t1)))
      return GB_REFUSE(error,
                       "bad option 'saveat' (entry %zu is %.17g): give times within tspan, {%.17g, "
                       "%.17g}",
                       k + 1, t, t0, t1);
    if (k > 0 && direction * t < direction * options->saveat[k - 1])
      return GB_REFUSE(error,
                       "bad option 'saveat' (entry %zu is %g, after %g): give the times in the "
                       "order of the run",
                       k + 1, t, options->saveat[k - 1]);
  }
  return GB_OK;
}

static gb_status check_band(gb_problem *problem, gb_error *error) {
  int widest = (int)problem->n - 1;
  if (problem->band_lower < -1 || problem->band_upper < -1 ||
      (problem->band_lower < 0) != (problem->band_upper < 0))
    return GB_REFUSE(error, "bad option 'band' ({%d, %d}): give two half bandwidths, 0 or more",
                     problem->band_lower, problem->band_upper);
  if (problem->band_lower < 0) return GB_OK;
  if (problem->sparsity)
    return GB_REFUSE(error, "bad options 'band' and 'sparsity': give one or the other");
  if (problem->band_lower > widest) problem->band_lower = widest;
  if (problem->band_upper > widest) problem->band_upper = widest;
  double entries = gb_band_size(problem->n, problem->band_lower, problem->band_upper);
  if (entries > GB_MAX_JACOBIAN_ENTRIES)
    return GB_REFUSE(error,
                     "the Jacobian of %zu equations would have %.3g entries, and the limit is %g: "
                     "give a narrower 'band', a 'sparsity', or neither",
                     problem->n, entries, GB_MAX_JACOBIAN_ENTRIES);
  return GB_OK;
}

static gb_status check_entries(const char *name, const gb_entry *entries, size_t count, size_t n,
                               bool has_values, gb_error *error) {
  if ((count > 0 && !entries) || (double)count > GB_MAX_JACOBIAN_ENTRIES)
    return GB_REFUSE(error, "bad option '%s' (%zu entries): give an array of at most %g", name,
                     count, GB_MAX_JACOBIAN_ENTRIES);
  for (size_t k = 0; k < count; k++) {
    const gb_entry *entry = &entries[k];
    if (entry->row >= n || entry->column >= n)
      return GB_REFUSE(error, "bad option '%s' (an entry at {%zu, %zu}): y0 has %zu components",
                       name, entry->row + 1, entry->column + 1, n);
    if (has_values && !isfinite(entry->value))
      return GB_REFUSE(error,
                       "bad option '%s' (the entry at {%zu, %zu} is %g): give finite numbers", name,
                       entry->row + 1, entry->column + 1, entry->value);
  }
  return GB_OK;
}

static gb_status check_problem(gb_problem *problem, gb_error *error) {
  if (!problem->f) return GB_REFUSE(error, "missing option 'f': give the right-hand side");
  if (!problem->y0) return GB_REFUSE(error, "missing option 'y0': give the initial state");
  if (problem->n < 1 || problem->n > GB_MAX_EQUATIONS)
    return GB_REFUSE(error, "bad option 'y0' (%zu components): give 1 to %d", problem->n,
                     GB_MAX_EQUATIONS);
  GB_TRY(check_span(problem, error));
  GB_TRY(check_entries("mass", problem->mass, problem->mass_count, problem->n, true, error));
  GB_TRY(check_entries("sparsity", problem->sparsity, problem->sparsity_count, problem->n, false,
                       error));
  GB_TRY(gb_check_events(problem, error));
  return check_band(problem, error);
}

gb_status gb_check_request(const gb_problem *given_problem, const gb_options *given_options,
                           gb_request *request, gb_error *error) {
  gb_problem *problem = &request->problem;
  gb_options *options = &request->options;
  *problem = (gb_problem)GB_PROBLEM_INIT;
  *options = (gb_options)GB_OPTIONS_INIT;
  if (!given_problem || given_problem->size == 0 || (given_options && given_options->size == 0))
    return GB_REFUSE(error, "start the problem from GB_PROBLEM_INIT, options from GB_OPTIONS_INIT");
  if (given_problem->size > problem->size || (given_options && given_options->size > options->size))
    return GB_REFUSE(error, GB_LATER_HEADER);
  memcpy(problem, given_problem, given_problem->size);
  if (given_options) memcpy(options, given_options, given_options->size);
  problem->size = sizeof *problem;
  options->size = sizeof *options;

  GB_TRY(check_problem(problem, error));
  GB_TRY(check_tolerances(problem->n, options, error));
  GB_TRY(gb_check_state("option 'y0'", problem, problem->y0, options, error));
  GB_FOR_EACH_FIELD (field, gb_request_fields) GB_TRY(check_range(request, field, error));
  GB_TRY(check_saveat(problem, options, error));
  GB_TRY(gb_check_method(options->method, error));
  if (problem->mass) GB_TRY(gb_check_method_takes_mass(options->method, error));
  request->direction = problem->t1 < problem->t0 ? -1 : 1;
  request->method = gb_method_info_of(options->method);
  request->fingerprint = gb_method_fingerprint(options->method);
  return check_fixed_step(problem, options, error);
}

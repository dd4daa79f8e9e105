#include "driver/solution.h"

#include "driver/saveat.h"

size_t gb_solution_header_size(size_t n) {
  return sizeof(gb_solution) + n * (sizeof(double) + sizeof(bool));
}

gb_solution *gb_solution_new(const gb_request *request, gb_allocator allocator) {
  gb_solution *solution =
      gb_reallocate(allocator, NULL, 0, gb_solution_header_size(request->problem.n));
  if (solution)
    *solution = (gb_solution){.allocator = allocator,
                              .n = request->problem.n,
                              .method = request->method.name,
                              .is_dense = !gb_has_saveat(&request->options),
                              .t_start = request->problem.t0,
                              .direction = request->direction};
  const bool *nonnegative = request->problem.nonnegative;
  if (solution && nonnegative)
    solution->nonnegative =
        memcpy(solution->y_end + solution->n, nonnegative, solution->n * sizeof(bool));
  return solution;
}

void gb_solution_free(gb_solution *solution) {
  if (!solution) return;
  gb_allocator allocator = solution->allocator;
  for (size_t k = 0; k < GB_SOLUTION_BUFFERS; k++)
    gb_buffer_free(gb_solution_buffer(solution, k), allocator);
  gb_reallocate(allocator, solution, gb_solution_header_size(solution->n), 0);
}

double *gb_solution_add_point(gb_solution *solution, double t) {
  double *time = GB_PUSH(&solution->times, solution->allocator, double);
  if (!time) return NULL;
  *time = t;
  return gb_buffer_push(&solution->states, solution->allocator, solution->n * sizeof(double));
}

bool gb_solution_add_step(gb_solution *solution, const gb_segment *segment,
                          const double *polynomial) {
  gb_stored_step *step = GB_PUSH(&solution->steps, solution->allocator, gb_stored_step);
  if (!step) return false;
  *step = (gb_stored_step){*segment, GB_COUNT(solution->coefficients, double)};
  size_t size = (segment->degree + 1) * solution->n * sizeof(double);
  void *copy = gb_buffer_push(&solution->coefficients, solution->allocator, size);
  return copy && memcpy(copy, polynomial, size);
}

bool gb_solution_add_warning(gb_solution *solution, gb_warning warning) {
  for (size_t k = 0; k < gb_solution_warning_count(solution); k++)
    if (strcmp(gb_solution_warning(solution, k).kind, warning.kind) == 0) return true;
  gb_warning_record *record = GB_PUSH(&solution->warnings, solution->allocator, gb_warning_record);
  if (record) *record = gb_record_warning(warning);
  return record != NULL;
}

bool gb_solution_add_warnings(gb_solution *solution, const gb_warnings *warnings) {
  for (size_t k = 0; k < warnings->count; k++)
    if (!gb_solution_add_warning(solution, gb_warning_at(warnings, k))) return false;
  return !warnings->has_lost_one;
}

size_t gb_solution_warning_count(const gb_solution *solution) {
  return GB_COUNT(solution->warnings, gb_warning_record);
}

gb_warning gb_solution_warning(const gb_solution *solution, size_t k) {
  return gb_view_warning((const gb_warning_record *)solution->warnings.data + k);
}

size_t gb_solution_bytes(const gb_solution *solution) {
  size_t bytes = gb_solution_header_size(solution->n);
  for (size_t k = 0; k < GB_SOLUTION_BUFFERS; k++)
    bytes += gb_solution_buffer(solution, k)->capacity;
  return bytes;
}

/* The number of stored times at or before t. */
static size_t count_up_to(const gb_solution *solution, double t) {
  const double *times = solution->times.data;
  size_t low = 0, high = gb_solution_count(solution);
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (solution->direction * times[middle] <= solution->direction * t)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

/* Under saveat, 0.3 finds the time stored as 3 * 0.1. */
static bool is_stored_time(const gb_solution *solution, size_t k, double t) {
  const double *times = solution->times.data;
  if (k >= gb_solution_count(solution)) return false;
  double slack = solution->is_dense ? 0 : 2 * DBL_EPSILON * gb_max(fabs(times[0]), fabs(times[k]));
  return fabs(times[k] - t) <= slack;
}

gb_status gb_solution_at(const gb_solution *solution, double t, double *y, gb_error *error) {
  size_t n = solution->n, next = count_up_to(solution, t);
  size_t k = next > 0 && is_stored_time(solution, next - 1, t) ? next - 1 : next;
  if (is_stored_time(solution, k, t)) {
    gb_copy(n, y, gb_solution_states(solution) + k * n);
    return GB_OK;
  }
  if (!solution->is_dense)
    return GB_REFUSE(error,
                     "t = %.17g is not among the times stored by 'saveat': add it there, or leave "
                     "saveat out to interpolate anywhere",
                     t);
  if (next == 0 || next == gb_solution_count(solution))
    return GB_REFUSE(error, "t = %.17g is outside the span of the solution, %.17g to %.17g", t,
                     gb_solution_times(solution)[0], solution->t_end);
  const gb_stored_step *step = (const gb_stored_step *)solution->steps.data + (next - 1);
  const double *coefficients = solution->coefficients.data;
  gb_evaluate_segment(&step->segment, n, coefficients + step->start, t, y);
  gb_clip_negatives(n, solution->nonnegative, y);
  return GB_OK;
}

int gb_solution_order(const gb_solution *solution, size_t k) {
  if (k == 0 || k > GB_COUNT(solution->steps, gb_stored_step)) return 0;
  return ((const gb_stored_step *)solution->steps.data)[k - 1].segment.order;
}

size_t gb_solution_dimension(const gb_solution *solution) { return solution->n; }
size_t gb_solution_count(const gb_solution *solution) { return GB_COUNT(solution->times, double); }
const double *gb_solution_times(const gb_solution *solution) { return solution->times.data; }
const double *gb_solution_states(const gb_solution *solution) { return solution->states.data; }
double gb_solution_end_time(const gb_solution *solution) { return solution->t_end; }
const double *gb_solution_end_state(const gb_solution *solution) { return solution->y_end; }
const double *gb_solution_error(const gb_solution *solution) { return solution->errors.data; }
gb_status gb_solution_status(const gb_solution *solution) { return solution->status; }
const char *gb_solution_method(const gb_solution *solution) { return solution->method; }
const gb_stats *gb_solution_stats(const gb_solution *solution) { return &solution->stats; }
size_t gb_solution_event_count(const gb_solution *solution) {
  return gb_logged_event_count(&solution->events);
}

gb_occurrence gb_solution_event(const gb_solution *solution, size_t k) {
  return gb_logged_event(&solution->events, solution->n, k);
}

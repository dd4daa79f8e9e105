/* Two runs place an event at slightly different times, and between those they differ by its whole
   jump. So a state is compared with one on the same side of the jump. */
#include "analysis/difference.h"

static const double *row_of(const gb_solution *solution, size_t k) {
  return gb_solution_states(solution) + k * solution->n;
}

static double ratio_at(const gb_difference *d, size_t i, double difference) {
  return difference == 0 ? 0 : difference / d->bounds[i];
}

static double excess_of(const gb_difference *d, size_t n, const double *y, const double *truth) {
  double excess = 0;
  for (size_t i = 0; i < n; i++) excess = gb_max(excess, ratio_at(d, i, fabs(y[i] - truth[i])));
  return excess;
}

static void add_state(gb_difference *d, size_t n, double t, const double *y, const double *truth) {
  for (size_t i = 0; i < n; i++) {
    double difference = fabs(y[i] - truth[i]);
    if (difference <= d->largest[i]) continue;
    d->largest[i] = isnan(difference) ? INFINITY : difference;
    double ratio = ratio_at(d, i, d->largest[i]);
    if (ratio <= d->excess) continue;
    d->excess = ratio;
    d->component = i;
    d->t = t;
  }
}

/* ---- With every step stored ---- */

/* The last row before the first jump after row k, or the last of all. */
static size_t end_of_piece(const gb_solution *solution, size_t k) {
  const double *times = gb_solution_times(solution);
  while (k + 1 < gb_solution_count(solution) && times[k + 1] != times[k]) k++;
  return k;
}

/* A DAE's algebraic components can jump with no second row, as at a switch. So the reference's rows
   within a moment of t serve too. `next` is its first row that is not before t. */
static const double *nearest_state(const gb_difference *d, const gb_solution *reference,
                                   size_t next, double t, const double *y, const double *truth) {
  const double *times = gb_solution_times(reference);
  double slack = d->time_slack * fabs(t - reference->t_start);
  size_t k = next;
  while (k > 0 && fabs(times[k - 1] - t) < slack) k--;
  for (; k < gb_solution_count(reference) && fabs(times[k] - t) < slack; k++)
    if (excess_of(d, reference->n, y, row_of(reference, k)) < excess_of(d, reference->n, y, truth))
      truth = row_of(reference, k);
  return truth;
}

static void compare_dense(const gb_solution *solution, const gb_solution *reference,
                          gb_difference *d) {
  const double *times = gb_solution_times(solution), *its_times = gb_solution_times(reference);
  size_t count = gb_solution_count(solution), its_last = gb_solution_count(reference) - 1;
  size_t first = 0, last = end_of_piece(reference, 0); /* the reference's rows between two jumps */
  size_t own_last = end_of_piece(solution, 0), next = 0;
  for (size_t k = 0; k < count; k++) {
    if (k > own_last) {
      own_last = end_of_piece(solution, k);
      if (last < its_last) last = end_of_piece(reference, first = last + 1);
    }
    double t = times[k];
    bool jumps_too = own_last + 1 < count;
    while (next < its_last && gb_is_before(solution->direction, its_times[next], t)) next++;
    const double *y = row_of(solution, k), *truth = d->work;
    if (jumps_too && !gb_is_before(solution->direction, t, its_times[last]))
      truth = row_of(reference, last);
    else if (!gb_is_before(solution->direction, its_times[first], t))
      truth = row_of(reference, first);
    else if (gb_solution_at(reference, t, d->work, NULL) != GB_OK)
      truth = reference->y_end; /* a terminal event came a little sooner */
    add_state(d, solution->n, t, y, nearest_state(d, reference, next, t, y, truth));
  }
}

/* ---- Under saveat ---- */

/* Whether t is the time of an event in both runs but for rounding, so that either side will do.
 *event counts those that are behind t. */
static bool is_at_event(const gb_solution *solution, const gb_solution *reference, double t,
                        size_t *event) {
  double slack = 1e3 * DBL_EPSILON * gb_max(fabs(t), fabs(solution->t_start));
  for (; *event < gb_solution_event_count(solution) && *event < gb_solution_event_count(reference);
       ++*event) {
    double own = gb_solution_event(solution, *event).t,
           its = gb_solution_event(reference, *event).t;
    if (fabs(own - t) <= slack && fabs(its - t) <= slack) return own != its;
    if (gb_is_before(solution->direction, t, own)) break;
  }
  return false;
}

static void compare_saved(const gb_solution *solution, const gb_solution *reference,
                          gb_difference *d) {
  for (size_t k = 0, event = 0; k < gb_solution_count(solution); k++) {
    double t = gb_solution_times(solution)[k];
    if (is_at_event(solution, reference, t, &event))
      add_state(d, solution->n, t, gb_solution_event(solution, event).y,
                gb_solution_event(reference, event).y);
    else
      add_state(d, solution->n, t, row_of(solution, k),
                k < gb_solution_count(reference) ? row_of(reference, k) : reference->y_end);
  }
}

void gb_find_difference(const gb_solution *solution, const gb_solution *reference,
                        gb_difference *d) {
  gb_zero(solution->n, d->largest);
  d->excess = 0;
  (solution->is_dense ? compare_dense : compare_saved)(solution, reference, d);
  if (solution->status != GB_STOPPED)
    add_state(d, solution->n, solution->t_end, solution->y_end, reference->y_end);
}

#include "driver/stops.h"

#include <stdlib.h>

#include "driver/segment.h"

static int compare_times(const void *a, const void *b) {
  double first = *(const double *)a, second = *(const double *)b;
  return (first > second) - (first < second);
}

void gb_stops_init(gb_stops *stops, gb_arena *arena, const double *times, size_t count,
                   double direction) {
  *stops = (gb_stops){.direction = direction};
  double *sorted = count ? GB_COPY(arena, double, times, count) : NULL;
  if (!sorted) return;
  for (size_t k = 0; k < count; k++) sorted[k] *= direction;
  qsort(sorted, count, sizeof *sorted, compare_times);
  for (size_t k = 0; k < count; k++)
    if (stops->count == 0 || sorted[stops->count - 1] != direction * sorted[k])
      sorted[stops->count++] = direction * sorted[k];
  stops->times = sorted;
}

void gb_stops_move_to(gb_stops *stops, double t) {
  stops->next = 0;
  stops->edge = stops->direction * INFINITY;
  stops->last_edge = -stops->edge;
  while (stops->next < stops->count &&
         !gb_is_before(stops->direction, t, stops->times[stops->next]))
    stops->next++;
}

bool gb_has_stop_before(const gb_stops *stops, double t) {
  const gb_timed_stop *timed = &stops->timed;
  if (timed->has_next && stops->direction * (timed->next - t) <= timed->slack) return true;
  return stops->next < stops->count && gb_is_before(stops->direction, stops->times[stops->next], t);
}

/* A few roundings to the given side of a stop, where f surely has that side's value. */
static double beside(double stop, double side) {
  return stop + side * gb_max(4 * DBL_EPSILON * fabs(stop), DBL_MIN);
}

/* A timed event that only rounding parts from the end of the stretch fires at that end. */
static void heed_timed_events(const gb_stops *stops, double *from, double *to, double *end) {
  const gb_timed_stop *timed = &stops->timed;
  double direction = stops->direction;
  if (timed->has_last && gb_is_before(direction, *from, timed->past_last)) *from = timed->past_last;
  if (!timed->has_next || timed->is_due) return;
  double short_of_next = timed->next - direction * timed->slack;
  if (gb_is_before(direction, short_of_next, *to)) *to = short_of_next;
  if (direction * (*end - timed->next) > timed->slack) *end = timed->next;
}

double gb_beyond_last_edge(const gb_stops *stops, double t) {
  if (isinf(stops->last_edge)) return t;
  double beyond = beside(stops->last_edge, stops->direction);
  return gb_is_before(stops->direction, t, beyond) ? beyond : t;
}

void gb_confine_to_edge(const gb_stops *stops, gb_clock *clock, int side) {
  clock->t_low = clock->t_high = beside(stops->edge, side * stops->direction);
}

/* An edge that only rounding parts from the end of the stretch is passed at that end. */
static void heed_edge(const gb_stops *stops, double *to, double *end) {
  double direction = stops->direction, short_of_edge = beside(stops->edge, -direction);
  if (gb_is_before(direction, short_of_edge, *to)) *to = short_of_edge;
  if (gb_is_before(direction, gb_just_after(stops, stops->edge), *end)) *end = stops->edge;
}

double gb_enter_stretch(const gb_stops *stops, gb_clock *clock, double limit) {
  size_t next = stops->next;
  double direction = stops->direction, from = clock->origin, to = limit, end = limit;
  if (next > 0 && stops->times[next - 1] == from) from = beside(from, direction);
  if (next < stops->count && !gb_is_before(direction, limit, stops->times[next])) {
    end = stops->times[next];
    to = beside(end, -direction);
  }
  if (stops->timed.has_last || stops->timed.has_next) heed_timed_events(stops, &from, &to, &end);
  from = gb_beyond_last_edge(stops, from);
  if (!isinf(stops->edge)) heed_edge(stops, &to, &end);
  if (gb_is_before(direction, to, from)) {
    double start =
        gb_is_before(direction, clock->origin, stops->last_edge) ? stops->last_edge : clock->origin;
    from = to = start + (end - start) / 2;
  }
  clock->t_low = gb_min(from, to);
  clock->t_high = gb_max(from, to);
  return end;
}

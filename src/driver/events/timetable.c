#include "driver/events/timetable.h"

#include <stdlib.h>

#include "driver/segment.h"

/* Up to here a double holds every whole number. */
static const int64_t MOST_PERIODS = INT64_C(1) << 53;

static int compare_listed(const void *a, const void *b) {
  const gb_listed_time *first = a, *second = b;
  if (first->t != second->t) return first->t > second->t ? 1 : -1;
  return (first->position > second->position) - (first->position < second->position);
}

static void sort_list(gb_timetable *table, gb_arena *arena) {
  size_t count = table->event->at_count;
  double direction = table->request->direction;
  gb_listed_time *listed = GB_NEW(arena, gb_listed_time, count);
  if (!listed) return;
  for (size_t k = 0; k < count; k++)
    listed[k] = (gb_listed_time){direction * table->event->at[k], k};
  qsort(listed, count, sizeof *listed, compare_listed);
  for (size_t k = 0; k < count; k++) listed[k].t *= direction;
  table->listed = listed;
  table->end = (int64_t)count;
}

/* A spacing for saveat counts from t0, so its times have the rounding of t0. */
static double saveat_reach(const gb_request *request) {
  return request->options.saveat_spacing > 0 ? fabs(request->problem.t0) : 0;
}

void gb_timetable_init(gb_timetable *table, gb_arena *arena, const gb_request *request,
                       const gb_event *event) {
  *table = (gb_timetable){.event = event, .request = request, .reach = saveat_reach(request)};
  if (event->at)
    sort_list(table, arena);
  else
    gb_start_period_at(table, event->has_from ? event->from : request->problem.t0);
}

void gb_start_period_at(gb_timetable *table, double from) {
  const gb_event *event = table->event;
  const gb_request *request = table->request;
  table->from = from;
  table->step = request->direction * event->every;
  table->reach = gb_max(fabs(from), saveat_reach(request));
  table->first = 0;
  table->end = MOST_PERIODS;
  if (!event->has_to) return;
  if (event->has_from && gb_is_before(request->direction, event->to, from)) {
    /* The run meets `to` first. */
    table->first = -MOST_PERIODS;
    table->end = 1;
    if (isfinite(event->to)) table->first = gb_first_entry_at(table, event->to);
  } else if (isfinite(event->to)) {
    table->end = gb_first_entry_after(table, event->to);
  } else if (gb_is_before(request->direction, event->to, from)) {
    table->end = 0;
  }
}

/* The first entry that is at least `distance` ahead of t, or with `is_strict` more. */
static int64_t bisect(const gb_timetable *table, double t, double distance, bool is_strict) {
  int64_t low = table->first, high = table->end;
  while (low < high) {
    int64_t middle = low + (high - low) / 2;
    double ahead = table->request->direction * (gb_entry_time(table, middle) - t);
    if (is_strict ? ahead > distance : ahead >= distance)
      high = middle;
    else
      low = middle + 1;
  }
  return low;
}

int64_t gb_first_entry_at(const gb_timetable *table, double t) {
  int64_t entry = bisect(table, t, -gb_time_slack(table, t), false);
  /* Running out of numbers is no end: the last entry stays due, and firing it reports the cause. */
  return entry < MOST_PERIODS ? entry : entry - 1;
}

int64_t gb_first_entry_after(const gb_timetable *table, double t) {
  return bisect(table, t, gb_time_slack(table, t), true);
}

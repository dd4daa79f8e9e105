/* The times of one timed event, numbered in the order of the run. */
#ifndef GB_TIMETABLE_H
#define GB_TIMETABLE_H

#include "driver/request/request.h"

typedef struct {
  double t;
  size_t position; /* in the event's `at` */
} gb_listed_time;

/* Entry j is listed[j], or without a list from + j * step. */
typedef struct {
  const gb_event *event;
  const gb_request *request;
  const gb_listed_time *listed;
  double from, step;
  double reach;       /* times are computed from numbers this large, and have their rounding */
  int64_t first, end; /* the entries are those from `first` up to, but not including, `end` */
} gb_timetable;

/* Check the arena afterwards. */
void gb_timetable_init(gb_timetable *table, gb_arena *arena, const gb_request *request,
                       const gb_event *event);

/* Sets the time from which an event with `every` counts. */
void gb_start_period_at(gb_timetable *table, double from);

static inline double gb_entry_time(const gb_timetable *table, int64_t j) {
  return table->listed ? table->listed[j].t : table->from + (double)j * table->step;
}

/* A time within this distance of t differs from it only by rounding. */
static inline double gb_time_slack(const gb_timetable *table, double t) {
  return gb_max(4 * DBL_EPSILON * gb_max(fabs(t), table->reach), DBL_MIN);
}

/* The entries at t, give or take rounding, are those from the first of these up to the second. */
int64_t gb_first_entry_at(const gb_timetable *table, double t);
int64_t gb_first_entry_after(const gb_timetable *table, double t);

#endif

/* The times of `tstops` and of timed events, which cut a run into stretches. */
#ifndef GB_STOPS_H
#define GB_STOPS_H

#include "base/memory.h"
#include "model/clock.h"

/* What the timed events ask of the current stretch; events/schedule.c keeps it up to date. */
typedef struct {
  bool has_last, has_next;
  double past_last;   /* a time that is surely beyond their last one */
  double next, slack; /* their next time, and the distance from it that is only rounding */
  bool is_due;        /* the run stands at that time, and they have yet to fire */
} gb_timed_stop;

typedef struct {
  const double *times; /* in the order of the run, each once */
  size_t count, next;
  double direction;
  gb_timed_stop timed;
} gb_stops;

/* Check the arena afterwards. */
void gb_stops_init(gb_stops *stops, gb_arena *arena, const double *times, size_t count,
                   double direction);

/* Makes `next` the first stop after t. */
void gb_stops_move_to(gb_stops *stops, double t);

/* Returns whether t is the next stop, and if so goes on to the one after. */
static inline bool gb_pass_stop(gb_stops *stops, double t) {
  bool is_stop = stops->next < stops->count && stops->times[stops->next] == t;
  stops->next += is_stop;
  return is_stop;
}

/* A timed event counts at t too. */
bool gb_has_stop_before(const gb_stops *stops, double t);

/* Returns where the stretch ends, at `limit` or before, and confines the clock's times to it. */
double gb_enter_stretch(const gb_stops *stops, gb_clock *clock, double limit);

#endif

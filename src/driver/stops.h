/* The times of `tstops` and of timed events, and the edges that are found in f, which cut a run
 * into stretches. */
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
  double last_edge, edge; /* see switches/edges.h; infinite if there is none */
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

/* ---- Edges ---- */

/* The time, after t, up to which an edge is taken to lie at t. */
static inline double gb_just_after(const gb_stops *stops, double t) {
  return t + stops->direction * gb_max(8 * DBL_EPSILON * fabs(t), 2 * DBL_MIN);
}

static inline bool gb_has_reached_edge(const gb_stops *stops, double t) {
  return !isinf(stops->edge) && stops->direction * (stops->edge - gb_just_after(stops, t)) <= 0;
}

/* t, or if that is later, the first time at which f is evaluated after the last edge. */
double gb_beyond_last_edge(const gb_stops *stops, double t);

/* Makes the clock show one time, just before the edge (side = -1) or just after it (side = 1). */
void gb_confine_to_edge(const gb_stops *stops, gb_clock *clock, int side);

/* Returns where the stretch ends, at `limit` or before, and confines the clock's times to it. */
double gb_enter_stretch(const gb_stops *stops, gb_clock *clock, double limit);

#endif

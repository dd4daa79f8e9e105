/* Finds where the value of the watch in focus first leaves a cell. Samples cannot show that nothing
   happens between them, so the curve is halved until ranges do. */
#ifndef GB_EXIT_H
#define GB_EXIT_H

#include "model/switches/cells.h"
#include "model/switches/probe.h"

typedef enum {
  GB_STAYS,
  GB_EXITS,
  GB_GAVE_UP /* after too many pieces; it stays inside up to `at` */
} gb_exit_kind;

typedef struct {
  gb_exit_kind kind;
  double before, at; /* the last place inside and the first outside */
  double beyond;     /* a value that it goes on to take, on the same side of the cell */
} gb_exit;

/* A watch that is not live, or whose value is NaN, counts as inside. */
gb_exit gb_find_exit(gb_probe *probe, gb_range cell, double from, double to);

/* The same from the value at `to` alone, for when ranges show nothing. */
gb_exit gb_find_exit_by_sample(gb_probe *probe, gb_range cell, double from, double to);

/* Narrows an enclosure of the piece by the mean value theorem. */
gb_range gb_tighten(gb_probe *probe, gb_enclosure enclosure, double from, double to);

static inline bool gb_is_monotone(gb_enclosure enclosure) {
  return enclosure.is_continuous && (enclosure.slope.low >= 0 || enclosure.slope.high <= 0);
}

/* Whether s has no more digits with which to divide the piece. */
bool gb_is_indivisible(const gb_curve *curve, double from, double to);

#endif

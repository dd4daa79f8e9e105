/* The lower bound of 0 that the option `nonnegative` puts on chosen components. */
#ifndef GB_BOUNDS_H
#define GB_BOUNDS_H

#include "base/archive.h"
#include "base/memory.h"

typedef struct {
  size_t n;
  const bool *is_bounded; /* NULL if none is */
  bool *is_held;          /* at 0, with f not allowed to push it below */
  bool holds_any;
  double *clipped; /* room for a state */
} gb_bounds;

/* Keeps the pointer. Check the arena afterwards. */
void gb_bounds_init(gb_bounds *bounds, gb_arena *arena, size_t n, const bool *is_bounded);

static inline bool gb_has_bounds(const gb_bounds *bounds) { return bounds->is_bounded; }

/* Raises the flagged components to 0. With no flags it does nothing. */
void gb_clip_negatives(size_t n, const bool *flags, double *y);

static inline void gb_clip_state(const gb_bounds *bounds, double *y) {
  if (bounds->is_bounded) gb_clip_negatives(bounds->n, bounds->is_bounded, y);
}

static inline void gb_clip_held_slopes(const gb_bounds *bounds, double *dydt) {
  if (bounds->holds_any) gb_clip_negatives(bounds->n, bounds->is_held, dydt);
}

void gb_bounds_transfer(gb_bounds *bounds, gb_archive *archive);

#endif

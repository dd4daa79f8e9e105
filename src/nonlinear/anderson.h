/* Anderson acceleration of the fixed-point iteration x <- g(x). */
#ifndef GB_ANDERSON_H
#define GB_ANDERSON_H

#include "base/memory.h"

enum { GB_MAX_ANDERSON_M = 1000 };

typedef struct gb_anderson gb_anderson;

/* Keeps up to m differences. Takes all its memory now; NULL if there is none. */
gb_anderson *gb_anderson_new(gb_arena *arena, size_t n, int m, bool restart);

void gb_anderson_reset(gb_anderson *anderson);

/* Given g = g(x), writes the next point, which may overwrite x or g. Returns |g - x|_2. If that is
   not finite, nothing is remembered and the next point is g. */
double gb_anderson_step(gb_anderson *anderson, const double *x, const double *g, double *x_next);

#endif

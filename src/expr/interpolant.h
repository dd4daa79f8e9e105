/* Measured data as a function of time, constant beyond its ends. */
#ifndef GB_INTERPOLANT_H
#define GB_INTERPOLANT_H

#include "expr/range.h"

typedef enum { GB_STEPWISE, GB_LINEAR, GB_MONOTONE_CUBIC } gb_interpolant_kind;

/* One block with no pointers, so it may be copied or moved. */
typedef struct {
  gb_interpolant_kind kind;
  size_t count;
  double data[]; /* the times, the values, and for a cubic the slopes */
} gb_interpolant;

/* The size of the block in bytes. */
size_t gb_interpolant_size(gb_interpolant_kind kind, size_t count);

/* Checks the times and values that the caller has filled in, and works out the slopes. */
gb_status gb_interpolant_prepare(gb_interpolant *interpolant, gb_error *error);

/* The index of the last point at or before t, or -1. */
ptrdiff_t gb_interpolant_piece(const gb_interpolant *interpolant, double t);

/* At a data point, both take the piece that starts there. A NaN gives NaN. */
double gb_interpolant_at(const gb_interpolant *interpolant, double t);
double gb_interpolant_slope(const gb_interpolant *interpolant, double t);

/* The ranges of those two, in time linear in the number of pieces that t covers. */
gb_range gb_interpolant_range(const gb_interpolant *interpolant, gb_range t);
gb_range gb_interpolant_slope_range(const gb_interpolant *interpolant, gb_range t);

/* The interpolant whose address an input of a graph holds. */
static inline const gb_interpolant *gb_interpolant_in(double input) {
  const void *address;
  memcpy(&address, &input, sizeof address);
  return address;
}

#endif

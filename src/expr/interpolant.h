/* Measured data as a function of time, constant beyond its ends. */
#ifndef GB_INTERPOLANT_H
#define GB_INTERPOLANT_H

#include "gearbox.h"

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

/* At a data point, both take the piece that starts there. A NaN gives NaN. */
double gb_interpolant_at(const gb_interpolant *interpolant, double t);
double gb_interpolant_slope(const gb_interpolant *interpolant, double t);

#endif

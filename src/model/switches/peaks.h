/* Finds where a sharp term does what a step's own samples may have missed.

   A term is tame on a piece if its size varies there by less than a modest factor, so that any
   sample shows what it does. Otherwise the piece is halved, down to the tame pieces in which the
   term is near its largest. Whether it matters there is for f to say. */
#ifndef GB_PEAKS_H
#define GB_PEAKS_H

#include "model/switches/exit.h"

/* A place at which to test a step, and the share of the step to try next if the test fails. */
typedef struct {
  double at, retry;
} gb_sample;

enum { GB_MOST_PEAK_SAMPLES = 48 };

typedef struct {
  gb_sample samples[GB_MOST_PEAK_SAMPLES];
  int count;
  bool is_incomplete; /* there were too many */
  bool has_pole;      /* the first two samples lie on its two sides */
  bool is_removable;  /* the denominator changed sign, and the quotient stayed smooth */
} gb_peaks;

/* The natural logarithm of the factor by which a tame term may vary, and the factor. A term that
   matters shows in the error estimate even if the samples see only a twentieth of its height. */
#define GB_TAME 3
#define GB_TAME_FACTOR 20

bool gb_has_tame_logarithm(gb_site_kind kind, double exponent, gb_range argument);

/* `exponent` is that of a POWER. Most terms need no logarithm, since log(1 + x) <= x. */
static inline bool gb_is_tame(gb_site_kind kind, double exponent, gb_range argument) {
  if (kind == GB_SITE_POWER) {
    gb_range size = gb_abs_range(argument);
    if (exponent == -1) return size.high <= GB_TAME_FACTOR * size.low;
    if (fabs(exponent) * (size.high - size.low) < GB_TAME * size.low) return true;
  }
  if (kind == GB_SITE_EXPONENTIAL && argument.high - argument.low <= GB_TAME) return true;
  return gb_has_tame_logarithm(kind, exponent, argument);
}

/* For the watch in focus, from s = 0 to `end`. */
void gb_find_peaks(gb_probe *probe, double end, gb_peaks *peaks);

#endif

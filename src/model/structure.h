/* Finding out where the Jacobian has entries, from calls of f alone. */
#ifndef GB_STRUCTURE_H
#define GB_STRUCTURE_H

#include "model/jacobian.h"

typedef enum {
  GB_SEARCH_QUICK,  /* near the point; takes a band for granted if a few columns suggest one */
  GB_SEARCH_NEARBY, /* near the point, where products with components that are 0 show */
  GB_SEARCH_HERE    /* at the point, for a branch of f that holds only just */
} gb_search;

/* Finds the entries that show at the point. The diagonal need not be among them. */
gb_status gb_find_structure(gb_system *system, const gb_point *at, gb_search kind, gb_arena *arena,
                            gb_pattern *pattern);

typedef enum {
  GB_PATTERN_FITS,
  GB_PATTERN_SUSPECT, /* J and f disagree, perhaps because of a kink or a wrong jac */
  GB_PATTERN_INCOMPLETE
} gb_pattern_fit;

/* Tests system->jacobian, just evaluated at the point, against f. */
gb_status gb_check_structure(gb_system *system, const gb_point *at, gb_pattern_fit *fit);

/* A number in [1/4, 1) that looks random, from the finaliser of SplitMix64. */
static inline double gb_scatter(uint64_t seed, uint64_t index) {
  uint64_t x = ((seed << 32) + index + 1) * UINT64_C(0x9E3779B97F4A7C15);
  x = (x ^ x >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
  x = (x ^ x >> 27) * UINT64_C(0x94D049BB133111EB);
  return 0.25 + 0.75 * 0x1p-53 * (double)(int64_t)(x >> 11);
}

#endif

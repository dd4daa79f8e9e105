/* A constant mass matrix, and the constraints that a singular one makes. */
#ifndef GB_MASS_H
#define GB_MASS_H

#include "linalg/matrix.h"

/* A row r of M that depends on the rows before it gives a constraint, sum_i w_ri f_i = 0. */
typedef struct {
  gb_matrix matrix;
  bool *is_dependent;
  gb_matrix weights;
} gb_mass;

/* NULL without memory. */
const gb_mass *gb_mass_new(gb_arena *arena, size_t n, const gb_entry *entries, size_t count);

static inline bool gb_has_constraints(const gb_mass *mass) {
  return gb_pattern_size(&mass->weights.pattern) > 0;
}

/* The change in each row of M y that is one tolerance of y; 0 in a row that gives a constraint. */
void gb_row_tolerances(const gb_mass *mass, const double *weights, double *tolerances);

/* Whether M ignores component j, which makes it an algebraic variable. */
bool gb_is_algebraic(const gb_mass *mass, size_t j);

/* M x, which is x itself if `mass` is NULL, and otherwise is put in `product`. */
static inline const double *gb_mass_times(const gb_mass *mass, const double *x, double *product) {
  if (!mass) return x;
  gb_pattern_multiply(&mass->matrix.pattern, mass->matrix.values, x, product);
  return product;
}

#endif

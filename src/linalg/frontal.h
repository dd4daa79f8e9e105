/* Multifrontal LU with fixed diagonal pivots (Duff and Reid 1983; Liu 1992), for real shifts.

   KLU works an entry at a time, which suits circuits. The factors of a 2-D or 3-D grid are mostly
   dense blocks, and working on those is several times faster. */
#ifndef GB_FRONTAL_H
#define GB_FRONTAL_H

#include "linalg/lu.h"

/* A dense matrix in which some pivots are eliminated together. Its rows are also its columns. */
typedef struct {
  int pivots, size;
  int children;   /* their contribution blocks are the newest on the stack */
  int *rows;      /* the pivots first */
  int *in_parent; /* where each of the other rows lies in the parent */
  int entry_count;
  struct gb_front_entry {
    int source; /* in the pencil */
    int row, column;
  } * entries;
} gb_front;

typedef struct {
  int count;
  gb_front *fronts; /* children before their parents */
} gb_front_tree;

/* order[k] is the k-th pivot. The pattern is made symmetric. */
gb_status gb_plan_fronts(gb_front_tree *tree, gb_arena *arena, const gb_pattern *p,
                         const int *order);

typedef struct gb_frontal gb_frontal;

/* NULL without memory. */
gb_frontal *gb_frontal_new(gb_arena *arena, const gb_pencil *pencil, const int *order);

/* Returns false if a pivot is poor. */
bool gb_frontal_factor(gb_frontal *lu, double shift);

void gb_frontal_solve(const gb_frontal *lu, double *x);

#endif

/* A box around the coming steps, in the coordinates of the screen, and the watches that it leaves
   in doubt. Ranges only narrow with their operands, so a watch that is clear over the box is clear
   in every step within it. The box therefore saves work, and changes no result. */
#ifndef GB_TRUST_BOX_H
#define GB_TRUST_BOX_H

#include "expr/range.h"
#include "model/switches/plan.h"

/* Where a quantity that is affine in the state goes in a step: it lies within the hull of these. */
typedef struct {
  gb_quad bernstein[2]; /* its coefficients in that basis, from the end of the step backwards */
  double start;
} gb_control_points;

typedef struct {
  gb_range *sides; /* by coordinate */
  bool is_set;

  /* Without a box, all are in doubt. */
  int *watches; /* those in doubt from the front, and removable denominators from the back */
  int doubt_count, removable_count;
  gb_range_program operations; /* what those in doubt need */
  bool is_rough;               /* their ranges may be wider than the general rules make them */

  /* Work is counted in operations and watches. */
  double reach;        /* of the sides, in steps */
  int64_t steps, work; /* since the box was set */
  int pause, wait;     /* the steps to go without a box after one that did not pay; those left */

  gb_range_instruction *instructions; /* room: by operation */
  bool *is_needed;                    /* room: by node. For an operation, false between uses */
  gb_control_points *points;          /* room: by sum term */
} gb_trust_box;

/* Check the arena afterwards, and then drop the box. */
void gb_trust_box_init(gb_trust_box *box, gb_arena *arena, const gb_plan *plan);

void gb_drop_trust_box(gb_trust_box *box, const gb_plan *plan);

/* Sets `operations` for the watches in doubt. */
void gb_select_operations(gb_trust_box *box, const gb_plan *plan);

/* The side for a coordinate with this range in the last step. */
gb_range gb_side_around(gb_range step, bool is_rising, double reach);

#endif

/* LU by machine code written for the pattern of a compiled f. At a few dozen unknowns it is several
   times faster than dense loops or KLU. Where a pivot is poor, an ordinary solver stands in. */
#ifndef GB_GENERATED_LU_H
#define GB_GENERATED_LU_H

#include "linalg/lu.h"
#include "model/compiled.h"

/* Writes the kernels for a function, if it suits them. Fails only for want of memory. */
gb_status gb_require_lu_kernels(gb_function *function);

/* Like gb_lu_new, for a pencil whose M is the identity. `compiled` may be NULL, or not suit. */
gb_lu *gb_lu_new_for(gb_arena *arena, const gb_pencil *pencil, bool is_complex,
                     gb_compiled *compiled, gb_stats *stats);

#endif

/* Band LU after renumbering. */
#ifndef GB_REORDERED_H
#define GB_REORDERED_H

#include "linalg/lu.h"

/* Sets *lu to a solver if renumbering makes the band narrow, and otherwise to NULL. */
gb_status gb_try_reordered_lu(gb_lu **lu, gb_arena *arena, const gb_pencil *pencil,
                              bool is_complex);

#endif

/* What the order conditions say of a tableau (Hairer, Norsett & Wanner I, section II.2). The
   explicit half of a pair is not looked at. Workspace comes from the arena. */
#ifndef GB_ORDER_CONDITIONS_H
#define GB_ORDER_CONDITIONS_H

#include "base/memory.h"

enum { GB_MAX_CHECKED_ORDER = 8 };

/* Sets order and embedded_order. */
gb_status gb_derive_orders(gb_tableau *tableau, gb_arena *arena);

/* Writes the shortest stages + 1 weights that raise dense output to order 4. GB_SINGULAR if there
   are none. */
gb_status gb_derive_quartic(const gb_tableau *tableau, gb_arena *arena, double *quartic);

#endif

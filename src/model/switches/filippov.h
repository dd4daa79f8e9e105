/* Filippov's field. With f0 the field below every surface, and d_k its jump across surface k, the
   motion along them all has the field f0 + sum w_k d_k, whose weights keep each argument g_k
   constant. It lasts while each weight lies between 0 and 1. */
#ifndef GB_FILIPPOV_H
#define GB_FILIPPOV_H

#include "model/switches/holding.h"

typedef struct {
  gb_node *field; /* n */
  gb_node *ends;  /* two for each slide: it is left downwards, or upwards, where one is negative */
  gb_node is_undetermined, is_redundant;
  bool cannot_slide;
} gb_filippov;

/* The holder has copied the function for the lower sides, and `is_above` is its array. It is left
   that way. */
gb_status gb_write_filippov(gb_holder *holder, bool *is_above, gb_arena *arena,
                            gb_filippov *result);

#endif

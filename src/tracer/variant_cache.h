/* Variants that earlier runs compiled. One that passes its replay is what a new trace would give,
   so the cache changes no result. */
#ifndef GB_VARIANT_CACHE_H
#define GB_VARIANT_CACHE_H

#include "tracer/variant.h"

typedef struct {
  int function, p, keep; /* absolute stack indices, as for gb_replay */
  lua_Integer keep_after;
  gb_role role;
  const gb_layout *layout;
  bool wants_tape;
  gb_buffer *inputs; /* grows to fit, with the state's allocator */
  int64_t *traces;   /* counts them */
} gb_variant_request;

/* Whether the variant on top of the stack holds. If so, the inputs are filled. */
bool gb_variant_is_valid(lua_State *L, const gb_variant_request *request);

/* Pushes a variant that holds, tracing if need be. Pushes nil and returns NULL if a hook or a
   finalizer changed what the trace read. No collection runs between the check and the return. */
gb_variant *gb_push_valid_variant(lua_State *L, const gb_variant_request *request);

void gb_open_variant_cache(lua_State *L);

#endif

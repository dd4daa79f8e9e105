/* A variant: a Lua function compiled for the things that it read, or the reason why it was not.
   It holds for any function and p that pass its replay, and refers to none of the script's tables
   or closures. */
#ifndef GB_VARIANT_H
#define GB_VARIANT_H

#include "codegen/function.h"
#include "tracer/layout.h"

/* How the function is called, and what its outputs are. */
typedef enum {
  GB_ROLE_F,   /* f(t, y, dydt, p): the n slopes */
  GB_ROLE_JAC, /* jac(t, y, J, p): the values of `entries` */
  GB_ROLE_G    /* g(t, y, p): one number */
} gb_role;

typedef struct {
  gb_function *function; /* NULL if it cannot be compiled */
  char reason[256];      /* then why, as "file:line: ..." */
  bool returns_result;   /* f may return its slopes, so gb_check_p_argument applies */
  bool indexes_columns;  /* a jac gives a column by its position */
  gb_buffer entries;     /* of gb_entry, for a jac */
  gb_buffer readings;
  gb_allocator allocator;
  int owners; /* its userdata until that is finalized, and each routine; at 0 all is freed */
} gb_variant;

/* Finalizers run in an order of their own, and a script's may use a run after the variant's has
   run. So a user of a variant takes a share in it, and also keeps its userdata reachable. */
static inline void gb_retain_variant(gb_variant *variant) { variant->owners++; }

/* Takes NULL. */
void gb_release_variant(gb_variant *variant);

/* All of these may raise: for want of memory, or from a hook. */

/* Pushes the userdata that stands for a Lua function's prototype, the same for all its closures
   for as long as it is reachable or one of them is. Its user value GB_CODE_CACHE is for the caller.
   Pushes nil for any other value. */
void gb_push_code(lua_State *L, int function);
enum { GB_CODE_CACHE = 1 };

/* Compiles the callable value at `function` with the value at `p`, running none of its effects.
   Pushes the variant, a userdata. */
gb_variant *gb_push_variant(lua_State *L, int function, int p, gb_role role,
                            const gb_layout *layout, bool wants_tape);

/* Reads again what the variant at `index` read, and returns whether it still holds, which one
   with no owners does not. If so, and it has a function, fills its input_count inputs; the
   interpolants that they point to are put in the table at `keep`, under the keys after
   `keep_after`, to keep them alive. */
bool gb_replay(lua_State *L, int index, int function, int p, double *inputs, int keep,
               lua_Integer keep_after);

#endif

/* Warnings as Lua values, and those that only the binding can give. A run keeps the latter in a
   list of its own, which joins that of its solver or its solution. */
#ifndef GB_BINDING_WARNINGS_H
#define GB_BINDING_WARNINGS_H

#include "binding/run/run.h"

/* Adds to the list of the run in `context`. Suits gb_options.on_warning. */
void gb_warn_run(void *context, gb_warning warning);

/* Appends {kind =, t =, message =} to the list on top of the stack. */
void gb_append_warning(lua_State *L, gb_warning warning);

/* Pushes a new list of the warnings of an open run, with its solver's if it has one. */
void gb_push_run_warnings(lua_State *L, gb_run *run);

/* Sends those after the first `skipped` of the list at `index` to `warn`, so a script may run.
   `place` is words that end each, or "". */
void gb_send_warnings(lua_State *L, int index, size_t skipped, const char *place);

/* For a run with a solver, at `index`: sends the warnings that are new since the last call. */
void gb_send_new_warnings(lua_State *L, int index);

/* The same after a checkpoint was read: sends those about it, but not those that it holds. */
void gb_send_restore_warnings(lua_State *L, int index);

/* positions.c: for a run whose y0 has names, with its options read. Warns if the value at one of
   these indices goes by position where the order matters. */
typedef struct {
  int atol, mass, sparsity, nonnegative;
} gb_per_component_options;
void gb_check_positions(lua_State *L, gb_run *run, gb_per_component_options at);

/* Warns that `what` goes by position, if y0 has names. */
void gb_warn_of_positions(gb_run *run, const char *what);

/* idle_rhs.c: for a body, when the function in that slot has given only zeros. Warns if its code
   has no way to give anything else. */
void gb_check_rhs_sets_slopes(lua_State *L, int slot);

#endif

/* The tableau of gb.RK{A =, b =, b_hat =}. */
#include <stdio.h>

#include "binding/method/method.h"
#include "coeff/order_conditions.h"
#include "coeff/tableau.h"

typedef struct {
  gb_tableau tableau;
  double b[GB_MAX_STAGES], b_hat[GB_MAX_STAGES], quartic[GB_MAX_STAGES + 1];
  double a[GB_MAX_STAGES * GB_MAX_STAGES];
} user_tableau;

/* Rows may stop short; the rest is zero. */
static int read_matrix(lua_State *L, int index, double *a) {
  size_t stages = gb_check_list(L, index, "option 'A'");
  if (stages < 1 || stages > GB_MAX_STAGES)
    gb_raise(L, "bad option 'A' (%zu rows): give 1 to %d", stages, GB_MAX_STAGES);
  for (size_t i = 0; i < stages; i++) {
    char what[48];
    (void)snprintf(what, sizeof what, "row %zu of option 'A'", i + 1);
    lua_rawgeti(L, index, (lua_Integer)i + 1);
    size_t length = gb_check_list(L, -1, what);
    if (length > stages)
      gb_raise(L, "bad %s (%zu entries): give at most %zu, one per stage", what, length, stages);
    gb_read_numbers(L, lua_gettop(L), what, length, a + i * stages);
    lua_pop(L, 1);
  }
  return (int)stages;
}

static const double *read_weights(lua_State *L, int index, const char *what, int stages,
                                  double *weights) {
  size_t length = gb_check_list(L, index, what);
  if (length != (size_t)stages)
    gb_raise(L, "bad %s (%zu entries, but A has %d rows): give one per stage", what, length,
             stages);
  gb_read_numbers(L, index, what, length, weights);
  return weights;
}

static void analyse(lua_State *L, user_tableau *user) {
  gb_tableau *tableau = &user->tableau;
  gb_arena arena = {.allocator = gb_lua_allocator(L)};
  if (gb_derive_orders(tableau, &arena) == GB_OK && tableau->order >= 5 &&
      gb_derive_quartic(tableau, &arena, user->quartic) == GB_OK)
    tableau->quartic = user->quartic;
  bool failed = arena.failed;
  gb_arena_free(&arena);
  if (failed) gb_raise(L, "not enough memory");
}

/* Equal weights would estimate every error as zero, and so accept any step. */
static void check_estimate(lua_State *L, const gb_tableau *tableau) {
  for (int j = 0; j < tableau->stages; j++)
    if (tableau->b_hat[j] != tableau->b[j]) return;
  gb_raise(L, "bad option 'b_hat' (it equals b): give the weights of another order, or none");
}

static bool is_entry(lua_State *L, int index) {
  if (!lua_getmetatable(L, index)) return false;
  luaL_getmetatable(L, "gearbox.tableau");
  bool found = lua_rawequal(L, -1, -2);
  lua_pop(L, 2);
  return found;
}

const gb_tableau *gb_push_user_tableau(lua_State *L, int options) {
  enum { A, B, B_HAT };
  static const char *const keys[] = {"A", "b", "b_hat", NULL};
  /* An entry of gb.tableaux has more fields, which follow from these or belong to IMEX. */
  static const char *const entry_keys[] = {
      "A",  "b",  "b_hat", "name", "order", "embedded_order", "c", "quartic",
      "QI", "wI", "QE",    "wE",   NULL};
  options = lua_absindex(L, options);
  user_tableau *user = lua_newuserdatauv(L, sizeof *user, 0);
  *user = (user_tableau){.tableau = {.size = sizeof(gb_tableau), .name = "RK", .a = user->a}};
  gb_tableau *tableau = &user->tableau;
  int first = gb_unpack_options(L, options, is_entry(L, options) ? entry_keys : keys, "gb.RK");
  int stages = tableau->stages = read_matrix(L, first + A, user->a);
  tableau->b = read_weights(L, first + B, "option 'b'", stages, user->b);
  if (!lua_isnil(L, first + B_HAT))
    tableau->b_hat = read_weights(L, first + B_HAT, "option 'b_hat'", stages, user->b_hat);
  lua_settop(L, first - 1);
  gb_error error;
  if (gb_check_tableau(tableau, &error) != GB_OK) gb_raise(L, "%s", error.message);
  if (tableau->b_hat) check_estimate(L, tableau);
  analyse(L, user);
  return tableau;
}

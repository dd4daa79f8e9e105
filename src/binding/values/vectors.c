#include "binding/values/vectors.h"

#include "base/vector.h"

double *gb_push_scratch(lua_State *L, size_t count) {
  return lua_newuserdatauv(L, count * sizeof(double), 0);
}

void gb_read_vector(lua_State *L, int index, size_t n, const char *what, double *x) {
  index = lua_absindex(L, index);
  if (n == 1 && !lua_istable(L, index)) {
    *x = gb_check_number(L, index, what);
    return;
  }
  size_t length = gb_check_list(L, index, what);
  if (length != n)
    gb_raise(L, "bad %s (%zu entries): give %zu, one per component", what, length, n);
  gb_read_numbers(L, index, what, n, x);
}

void gb_read_finite_vector(lua_State *L, int index, size_t n, const char *what, double *x) {
  gb_read_vector(L, index, n, what, x);
  size_t bad = gb_find_not_finite(n, x);
  if (bad < n) gb_raise(L, "bad %s (entry %zu is %g): give finite numbers", what, bad + 1, x[bad]);
}

#include "expr/operations.h"

#include "expr/interpolant.h"

double gb_lua_power(double a, double b) { return b == 2 ? a * a : pow(a, b); }

static double interpolate(double t, double input) {
  return gb_interpolant_at(gb_interpolant_in(input), t);
}

static double interpolant_slope(double t, double input) {
  return gb_interpolant_slope(gb_interpolant_in(input), t);
}

#define ROW(id, name, operands, cost, traits, function, ...) \
  [GB_OP_##id] = {.of_##operands = (function)},
const gb_callee gb_callees[GB_OP_COUNT] = {GB_OPERATIONS(GB_SKIP_ROW, ROW)};
#undef ROW

bool gb_machine_fuses(void) {
#if defined(FP_FAST_FMA)
  return true;
#elif defined(__x86_64__)
  return __builtin_cpu_supports("fma");
#else
  return false;
#endif
}

double gb_add_product(double a, double b, double c) {
  if (gb_machine_fuses()) return fma(a, b, c);
  volatile double product = a * b; /* so that the compiler does not fuse it either */
  return c + product;
}

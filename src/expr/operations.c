#include "expr/operations.h"

static double lua_power(double a, double b) { return b == 2 ? a * a : pow(a, b); }

static const gb_interpolant *interpolant_in(double input) {
  const void *address;
  memcpy(&address, &input, sizeof address);
  return address;
}

static double interpolate(double t, double input) {
  return gb_interpolant_at(interpolant_in(input), t);
}

static double interpolant_slope(double t, double input) {
  return gb_interpolant_slope(interpolant_in(input), t);
}

const gb_callee gb_callees[GB_OP_SELECT] = {
    [GB_OP_SIN] = {sin},
    [GB_OP_COS] = {cos},
    [GB_OP_TAN] = {tan},
    [GB_OP_ASIN] = {asin},
    [GB_OP_ACOS] = {acos},
    [GB_OP_SINH] = {sinh},
    [GB_OP_COSH] = {cosh},
    [GB_OP_TANH] = {tanh},
    [GB_OP_EXP] = {exp},
    [GB_OP_LOG] = {log},
    [GB_OP_LOG2] = {log2},
    [GB_OP_LOG10] = {log10},
    [GB_OP_POW] = {.binary = lua_power},
    [GB_OP_ATAN2] = {.binary = atan2},
    [GB_OP_FMOD] = {.binary = fmod},
    [GB_OP_INTERPOLATE] = {.binary = interpolate},
    [GB_OP_INTERPOLANT_SLOPE] = {.binary = interpolant_slope},
};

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

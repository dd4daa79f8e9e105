/* The table of methods. */
#include "coeff/tableau.h"
#include "methods/stepper.h"

enum {
  STIFF = GB_IMPLICIT | GB_ADAPTIVE,
  MULTISTEP = GB_IMPLICIT | GB_MULTISTEP | GB_PREDICTS,
  GEAR = MULTISTEP | GB_ADAPTIVE | GB_HAS_ENGINE | GB_TAKES_STARTUP | GB_TAKES_OPTIMIZER,
  FIXED_BDF = MULTISTEP | GB_TAKES_STARTUP | GB_TAKES_ROOT_FINDER,
  ESDIRK = STIFF | GB_HAS_ENGINE | GB_TAKES_OPTIMIZER,
};

const gb_method_info gb_method_table[] = {
    {"auto", 5, STIFF | GB_VARIABLE_ORDER, NULL, gb_auto_new},
    {"BDF", 5, MULTISTEP | GB_ADAPTIVE | GB_VARIABLE_ORDER | GB_ITERATES_ONCE | GB_TAKES_MAX_ORDER,
     NULL, gb_bdf_new},
    {"GEAR21", 2, GEAR, NULL, gb_gear_new},
    {"GEAR32", 3, GEAR, NULL, gb_gear_new},
    {"GEAR43", 4, GEAR, NULL, gb_gear_new},
    {"GEAR54", 5, GEAR, NULL, gb_gear_new},
    {"GEAR52A", 5, GEAR | GB_VARIABLE_ORDER, NULL, gb_gear_new},
    {"BDF2", 2, FIXED_BDF, NULL, gb_gear_new},
    {"BDF3", 3, FIXED_BDF, NULL, gb_gear_new},
    {"BDF4", 4, FIXED_BDF, NULL, gb_gear_new},
    {"BDF5", 5, FIXED_BDF, NULL, gb_gear_new},
    {"BDF6", 6, FIXED_BDF, NULL, gb_gear_new},
    {"Euler", 1, 0, &gb_euler, gb_runge_kutta_new},
    {"RK4", 4, 0, &gb_rk4, gb_runge_kutta_new},
    {"ImplicitEuler", 1, GB_IMPLICIT | GB_TAKES_ROOT_FINDER, &gb_implicit_euler,
     gb_runge_kutta_new},
    {"Trapezoidal", 2, GB_IMPLICIT | GB_TAKES_ROOT_FINDER, &gb_trapezoidal, gb_runge_kutta_new},
    {"ESDIRK32", 3, ESDIRK, &gb_esdirk32, gb_runge_kutta_new},
    {"ESDIRK43", 4, ESDIRK, &gb_esdirk43, gb_runge_kutta_new},
    {"ESDIRK54", 5, ESDIRK, &gb_esdirk54, gb_runge_kutta_new},
    {"IMEX_Euler", 1, GB_IMPLICIT, &gb_imex_euler, gb_runge_kutta_new},
    {"ARS121", 1, GB_IMPLICIT, &gb_ars121, gb_runge_kutta_new},
    {"ARS122", 2, GB_IMPLICIT, &gb_ars122, gb_runge_kutta_new},
    {"ARS222", 2, GB_IMPLICIT, &gb_ars222, gb_runge_kutta_new},
    {"ARS443", 3, GB_IMPLICIT, &gb_ars443, gb_runge_kutta_new},
    {"ARK32", 3, STIFF, &gb_ark32, gb_runge_kutta_new},
    {"DOPRI5", 5, GB_ADAPTIVE, &gb_dopri5, gb_runge_kutta_new},
    {"DOP853", 8, GB_ADAPTIVE, &gb_dop853, gb_runge_kutta_new},
    {"Radau", 5, STIFF | GB_PREDICTS, NULL, gb_radau_new},
    {"Rodas5P", 5, STIFF | GB_USES_JACOBIAN_IN_FORMULA, NULL, gb_rosenbrock_new},
    {"RK", 0, GB_TAKES_TABLEAU, NULL, gb_runge_kutta_new},
    {0},
};

/* ASCII only, whatever the host's locale. */
static int lower_case(int c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; }

static bool same_name(const char *a, const char *b) {
  for (; *a && lower_case(*a) == lower_case(*b); a++) b++;
  return *a == *b;
}

const gb_method_info *gb_find_method(const char *name) {
  int initial = name[0] | ' '; /* a quick test, which ignores case */
  for (const gb_method_info *info = gb_method_table; info->name; info++)
    if ((info->name[0] | ' ') == initial && same_name(info->name, name)) return info;
  return NULL;
}

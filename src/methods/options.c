/* A method's options: their defaults, and which are refused. */
#include "coeff/tableau.h"
#include "control/method_choice.h"
#include "methods/stepper.h"
#include "nonlinear/anderson.h"

gb_method gb_method_in_full(const gb_method *method) {
  gb_method full = GB_METHOD_INIT("auto");
  if (method) memcpy(&full, method, method->size < sizeof full ? method->size : sizeof full);
  full.size = sizeof full;
  return full;
}

gb_method_info gb_method_info_of(const gb_method *method) {
  gb_method full = gb_method_in_full(method);
  gb_method_info info = *gb_find_method(full.name);
  if (full.max_order) info.order = full.max_order;
  if (full.tableau) {
    info.tableau = full.tableau;
    info.order = full.tableau->order;
    if (gb_tableau_is_implicit(full.tableau)) info.traits |= GB_IMPLICIT | GB_TAKES_ROOT_FINDER;
    if (full.tableau->b_hat) info.traits |= GB_ADAPTIVE;
  }
  return info;
}

gb_method gb_startup_of(const gb_method *method) {
  gb_method full = gb_method_in_full(method);
  if (full.startup) return gb_method_in_full(full.startup);
  bool is_gear = gb_find_method(full.name)->traits & GB_ADAPTIVE;
  return (gb_method)GB_METHOD_INIT(is_gear ? "ESDIRK32" : "ESDIRK54");
}

gb_needs gb_method_needs(const gb_system *system, const gb_method *method) {
  gb_method_info info = gb_method_info_of(method);
  if (info.create == gb_auto_new) info = *gb_find_method(gb_choose_implicit_method(system));
  bool leaks = (info.traits & GB_ITERATES_ONCE) && system->norm.atol_is_below_rounding;
  gb_needs needs = {.splits_f = info.tableau && gb_tableau_in_full(info.tableau).a_explicit,
                    .accurate_jacobian = (info.traits & GB_USES_JACOBIAN_IN_FORMULA) || leaks,
                    .solves_to_rounding =
                        (info.traits & GB_MULTISTEP) && (info.traits & GB_TAKES_ROOT_FINDER)};
  if (info.traits & GB_TAKES_STARTUP) {
    gb_method startup = gb_startup_of(method);
    needs.accurate_jacobian |= gb_method_needs(system, &startup).accurate_jacobian;
  }
  return needs;
}

gb_stepper *gb_stepper_new(gb_system *system, const gb_method *method) {
  gb_method full = gb_method_in_full(method);
  gb_method_info info = gb_method_info_of(&full);
  return info.create(system, &info, &full);
}

static gb_status check_taken(const gb_method_info *info, bool is_given, unsigned traits,
                             const char *option, gb_error *error) {
  if (!is_given || (info->traits & traits)) return GB_OK;
  return GB_REFUSE(error, "bad option '%s': %s does not take it", option, info->name);
}

static gb_status check_range(const char *option, int value, int low, int high, gb_error *error) {
  if (value >= 0 && value <= high) return GB_OK;
  return GB_REFUSE(error, "bad option '%s' (%d): give %d to %d", option, value, low, high);
}

static gb_status check_iteration(const gb_method *method, gb_error *error) {
  gb_method_info info = gb_method_info_of(method);
  bool is_given = method->iteration != GB_NEWTON || method->solve_equation;
  GB_TRY(check_taken(&info, is_given, GB_TAKES_OPTIMIZER | GB_TAKES_ROOT_FINDER | GB_TAKES_TABLEAU,
                     "optimizer", error));
  GB_TRY(check_range("iteration", (int)method->iteration, 0, GB_NEWTON_ANDERSON, error));
  GB_TRY(check_range("m", method->anderson_m, 0, GB_MAX_ANDERSON_M, error));
  if (!(method->newton_tolerance >= 0))
    return GB_REFUSE(error, "bad option 'tolerance' (%g): give 0 or more",
                     method->newton_tolerance);
  return GB_OK;
}

static gb_status check_alone(const gb_method *method, gb_error *error) {
  const gb_method_info *info = method->name ? gb_find_method(method->name) : NULL;
  if (!info)
    return GB_REFUSE(error, "bad option 'method' ('%.40s'): there is no such method; try \"auto\"",
                     method->name ? method->name : "");
  GB_TRY(check_taken(info, method->max_order, GB_TAKES_MAX_ORDER, "max_order", error));
  GB_TRY(check_range("max_order", method->max_order, 1, info->order, error));
  GB_TRY(check_taken(info, method->startup || method->startup_substeps, GB_TAKES_STARTUP, "startup",
                     error));
  GB_TRY(check_range("startup_substeps", method->startup_substeps, 1, GB_MAX_SUBSTEPS, error));
  GB_TRY(check_taken(info, method->tableau, GB_TAKES_TABLEAU, "tableau", error));
  if (info->traits & GB_TAKES_TABLEAU) {
    if (!method->tableau)
      return GB_REFUSE(error,
                       "bad option 'method' ('RK'): give its tableau, gb.RK{A = ..., b = ...}");
    GB_TRY(gb_check_tableau(method->tableau, error));
  }
  return check_iteration(method, error);
}

gb_status gb_check_method(const gb_method *method, gb_error *error) {
  enum { DEEPEST = 8 };
  const char *needs_one_step = NULL;
  double substeps = 1;
  for (int depth = 0; method; depth++) {
    if (method->size == 0) return GB_REFUSE(error, "start a method from GB_METHOD_INIT");
    if (method->size > sizeof *method) return GB_REFUSE(error, GB_LATER_HEADER);
    gb_method full = gb_method_in_full(method);
    GB_TRY(check_alone(&full, error));
    gb_method_info info = gb_method_info_of(&full);
    if (needs_one_step && (info.traits & GB_MULTISTEP))
      return GB_REFUSE(error, "bad option 'startup' (%s): %s needs a one-step method, such as RK4",
                       info.name, needs_one_step);
    if (depth > 0 && info.name == gb_method_table[0].name)
      return GB_REFUSE(error, "bad option 'startup' ('auto'): name a method");
    substeps *= full.startup_substeps ? full.startup_substeps : 1;
    if (depth > DEEPEST || substeps > GB_MAX_SUBSTEPS)
      return GB_REFUSE(error,
                       "bad option 'startup': starters may nest %d deep, with %d substeps in all",
                       DEEPEST, GB_MAX_SUBSTEPS);
    needs_one_step = info.traits & GB_ADAPTIVE ? info.name : NULL;
    method = full.startup;
  }
  return GB_OK;
}

/* Every stage after an explicit first must be implicit, and the last must be the new state. */
static bool keeps_constraints(const gb_tableau *given) {
  const gb_tableau full = gb_tableau_in_full(given), *tableau = &full;
  for (int i = tableau->stages > 1; i < tableau->stages; i++)
    if (tableau->a[i * tableau->stages + i] == 0) return false;
  return !tableau->a_explicit && gb_tableau_ends_on_last_stage(tableau);
}

gb_status gb_check_method_takes_mass(const gb_method *method, gb_error *error) {
  for (const char *role = "method";; role = "startup") {
    gb_method full = gb_method_in_full(method);
    gb_method_info info = gb_method_info_of(&full);
    if (info.tableau && !keeps_constraints(info.tableau))
      return GB_REFUSE(
          error,
          "bad option '%s' (%s): it is %s, so it cannot take a 'mass' matrix or solve a "
          "DAE; use BDF, Radau, Rodas5P or an ESDIRK method",
          role, info.name,
          !(info.traits & GB_IMPLICIT)                  ? "explicit"
          : gb_tableau_in_full(info.tableau).a_explicit ? "partly explicit"
                                                        : "not stiffly accurate");
    if (full.iteration == GB_ANDERSON)
      return GB_REFUSE(error, "Anderson iteration has no Jacobian, so it cannot take a 'mass' "
                              "matrix: use NewtonAnderson or the default");
    if (!full.startup) return GB_OK;
    method = full.startup;
  }
}

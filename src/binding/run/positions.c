/* Named components are ordered by name, which is seldom the order in which a script wrote them. So
   whatever goes by position beside them gets a warning, unless no order would change it. */
#include <stdio.h>

#include "binding/run/warnings.h"
#include "binding/values/names.h"

#define KIND "list_beside_names"

void gb_warn_of_positions(gb_run *run, const char *what) {
  const char *const *names = run->layout.names;
  if (!names || run->layout.n < 2 || gb_has_warning(&run->warnings, KIND)) return;
  gb_error words;
  gb_explain(&words,
             "y0 has names, but components are given by position in %s, and so taken in "
             "alphabetical order (%.40s, %.40s%s): give them by name",
             what, names[0], names[1], run->layout.n > 2 ? ", ..." : "");
  gb_warn_run(run, (gb_warning){KIND, run->request.problem.t0, words.message});
}

/* Whether a number is among the keys (-2) or the values (-1) of a table, or of those in it. */
static bool holds_number(lua_State *L, int index, int side, int depth) {
  if (!lua_istable(L, index)) return false;
  index = lua_absindex(L, index);
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1))
    if (lua_type(L, side) == LUA_TNUMBER || (depth > 0 && holds_number(L, -1, side, depth - 1))) {
      lua_pop(L, 2);
      return true;
    }
  return false;
}

static bool atols_differ(const gb_request *request) {
  const double *atols = request->options.atols;
  for (size_t i = 1; atols && i < request->problem.n; i++)
    if (atols[i] != atols[0]) return true;
  return false;
}

static bool is_whole_diagonal(const gb_entry *entries, size_t count, size_t n) {
  for (size_t k = 0; k < count; k++)
    if (entries[k].row != entries[k].column || entries[k].value != entries[0].value) return false;
  return count == n || count == 0;
}

static bool frees_a_component(const gb_problem *problem) {
  for (size_t i = 0; problem->nonnegative && i < problem->n; i++)
    if (!problem->nonnegative[i]) return true;
  return false;
}

void gb_check_positions(lua_State *L, gb_run *run, gb_per_component_options at) {
  enum { KEYS = -2, VALUES = -1 };
  const gb_problem *problem = &run->request.problem;
  size_t n = problem->n;
  const struct {
    const char *name;
    bool is_in_doubt;
  } options[] = {
      {"atol", atols_differ(&run->request) && holds_number(L, at.atol, KEYS, 0)},
      {"mass", !is_whole_diagonal(problem->mass, problem->mass_count, n) &&
                   holds_number(L, at.mass, KEYS, 1)},
      {"sparsity", !is_whole_diagonal(problem->sparsity, problem->sparsity_count, n) &&
                       problem->sparsity_count != n * n && holds_number(L, at.sparsity, VALUES, 1)},
      {"nonnegative", frees_a_component(problem) && holds_number(L, at.nonnegative, VALUES, 0)}};
  char list[64];
  int length = 0;
  for (size_t k = 0; k < GB_LENGTH(options); k++)
    if (options[k].is_in_doubt)
      length += snprintf(list + length, sizeof list - (size_t)length, "%s'%s'",
                         length ? " and " : "", options[k].name);
  if (length) gb_warn_of_positions(run, list);
}

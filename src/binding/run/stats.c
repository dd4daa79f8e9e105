/* Work counters as a Lua table. */
#include "binding/run/run.h"
#include "binding/values/printing.h"
#include "driver/counters.h"

static void set_count(lua_State *L, const char *name, int64_t count) {
  lua_pushinteger(L, count);
  lua_setfield(L, -2, name);
}

const char *gb_backend_name(gb_backend backend) {
  static const char *const names[] = {[GB_NATIVE] = "native",
                                      [GB_MACHINE_CODE] = "machine code",
                                      [GB_TAPE] = "tape",
                                      [GB_INTERPRETER] = "interpreter"};
  return names[backend];
}

static void push_kernel_names(lua_State *L, unsigned kernels) {
  int pieces = 0;
  for (int k = 0; k < GB_KERNEL_KINDS; k++)
    if (kernels >> k & 1) lua_pushfstring(L, pieces++ ? ", %s" : "%s", gb_kernel_names[k]);
  if (pieces == 0) lua_pushliteral(L, "none");
  if (pieces > 1) lua_concat(L, pieces);
}

void gb_push_stats(lua_State *L, gb_stats stats, const gb_compile_report *report) {
  lua_createtable(L, 0, 10);
  gb_set_printer(L, "gearbox.stats");
  for (size_t k = 0; k < GB_LENGTH(gb_counters); k++)
    set_count(L, gb_counters[k].name, *gb_counter(&stats, k));
  lua_pushstring(L, stats.linear_solver);
  lua_setfield(L, -2, "linear_solver");
  push_kernel_names(L, stats.kernels);
  lua_setfield(L, -2, "kernels");
  set_count(L, "compilations", report->traces);
  lua_pushstring(L, gb_backend_name(report->backend));
  lua_setfield(L, -2, "backend");
  lua_pushboolean(L, !report->reason[0]);
  lua_setfield(L, -2, "compiled");
  if (!report->reason[0]) return;
  lua_pushstring(L, report->reason);
  lua_setfield(L, -2, "not_compiled");
}

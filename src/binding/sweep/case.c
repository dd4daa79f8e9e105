/* A run as a case that any thread can solve. */
#include <string.h>

#include "base/status.h"
#include "binding/sweep/sweep.h"

static bool is_given(const gb_run *run, size_t k) {
  if (k == GB_ROUTINE_F_EXPLICIT) return run->request.problem.f_explicit != NULL;
  if (k >= GB_ROUTINE_G) return run->request.problem.events[k - GB_ROUTINE_G].g != NULL;
  return k != GB_ROUTINE_JAC || run->request.problem.jac != NULL;
}

const char *gb_why_serial(lua_State *L, const gb_run *run) {
  for (size_t k = 0; k < run->routines.count; k++) {
    const gb_routine *routine = &run->routines.all[k];
    if (!is_given(run, k) || routine->compiled.function) continue;
    if (routine->backend == GB_NATIVE)
      return lua_pushfstring(L, "%s, and may not be safe on threads", routine->reason);
    return lua_pushfstring(L, "%s is not compiled: %s", gb_name_routine(run, k).text,
                           routine->reason);
  }
  if (run->request.options.on_step) return "on_step is a Lua function";
  for (size_t k = 0; k < run->request.problem.event_count; k++)
    if (gb_has_action(&run->request.problem.events[k]))
      return lua_pushfstring(L, "the %s is a Lua function",
                             gb_part_of_event(run, "action", k).text);
  for (const gb_method *method = run->request.options.method; method; method = method->startup)
    if (method->solve_equation) return "the method's root_finder runs in Lua";
  return NULL;
}

/* ---- Callbacks without Lua ---- */

static int compiled_jac(void *context, double t, const double *y, gb_matrix *jacobian) {
  gb_run *run = context;
  return !gb_routine_fill_matrix(&run->routines.all[GB_ROUTINE_JAC], t, y, jacobian);
}

static int compiled_g(void *context, size_t index, double t, const double *y, double *value) {
  gb_run *run = context;
  return !gb_routine_evaluate(&run->routines.all[GB_ROUTINE_G + index], t, y, value);
}

gb_status gb_make_case(gb_run *run, gb_case *task) {
  GB_TRY(gb_prepare_for_threads(&run->request.problem, &run->request.options));
  for (size_t k = 0; k < run->routines.count; k++) {
    gb_compiled *compiled = &run->routines.all[k].compiled;
    if (!compiled->function) continue;
    compiled->frame.program = compiled->function->program;
    compiled->entry = gb_program_entry(compiled->frame.program);
    compiled->refresh = NULL;
  }
  gb_problem *problem = &task->problem;
  *problem = run->request.problem;
  task->options = run->request.options;
  problem->f = gb_decline;
  if (problem->f_explicit) problem->f_explicit = gb_decline;
  if (problem->jac) problem->jac = compiled_jac;
  if (problem->event_count == 0) return GB_OK;
  gb_event *events = GB_COPY(&run->arena, gb_event, problem->events, problem->event_count);
  for (size_t k = 0; events && k < problem->event_count; k++)
    if (events[k].g) events[k].g = compiled_g;
  problem->events = events;
  return gb_arena_status(&run->arena);
}

/* ---- Comparing ---- */

static bool same_routine(const gb_compiled *a, const gb_compiled *b) {
  if (a->function != b->function) return false;
  size_t count = a->function ? a->function->input_count : 0;
  return count == 0 || memcmp(a->frame.inputs, b->frame.inputs, count * sizeof(double)) == 0;
}

bool gb_same_case(const gb_run *a, const gb_run *b) {
  if (!gb_same_request(&a->request, &b->request)) return false;
  for (size_t k = 0; k < a->routines.count; k++)
    if (!same_routine(&a->routines.all[k].compiled, &b->routines.all[k].compiled)) return false;
  return true;
}

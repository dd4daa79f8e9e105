/* A run as a case that any thread can solve. */
#include <string.h>

#include "base/status.h"
#include "binding/sweep/sweep.h"

static bool is_given(const gb_run *run, size_t k) {
  if (k == GB_ROUTINE_F_EXPLICIT) return run->problem.f_explicit != NULL;
  return k != GB_ROUTINE_JAC || run->problem.jac != NULL;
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
  if (run->options.on_step) return "on_step is a Lua function";
  for (size_t k = 0; k < run->problem.event_count; k++)
    if (run->problem.events[k].action)
      return lua_pushfstring(L, "the %s is a Lua function",
                             gb_part_of_event(run, "action", k).text);
  for (const gb_method *method = run->options.method; method; method = method->startup)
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
  for (size_t k = 0; k < run->routines.count; k++) {
    gb_compiled *compiled = &run->routines.all[k].compiled;
    if (!compiled->function) continue;
    if (k < GB_ROUTINE_JAC) GB_TRY(gb_prepare_for_threads(compiled->function));
    compiled->frame.program = compiled->function->program;
    compiled->entry = gb_program_entry(compiled->frame.program);
    compiled->refresh = NULL;
  }
  gb_problem *problem = &task->problem;
  *problem = run->problem;
  task->options = run->options;
  problem->f = gb_decline;
  if (problem->f_explicit) problem->f_explicit = gb_decline;
  if (problem->jac) problem->jac = compiled_jac;
  if (problem->event_count == 0) return GB_OK;
  gb_event *events = GB_COPY(&run->arena, gb_event, problem->events, problem->event_count);
  for (size_t k = 0; events && k < problem->event_count; k++) events[k].g = compiled_g;
  problem->events = events;
  return gb_arena_status(&run->arena);
}

/* ---- Comparing ---- */

static bool same_bytes(const void *a, const void *b, size_t size) {
  return a && b ? memcmp(a, b, size) == 0 : a == b;
}

static bool same_text(const char *a, const char *b) { return a && b ? strcmp(a, b) == 0 : a == b; }

#define SAME(field) (a->field == b->field)
#define SAME_LIST(field, count) \
  (SAME(count) && same_bytes(a->field, b->field, a->count * sizeof *a->field))

static bool same_problem(const gb_problem *a, const gb_problem *b) {
  if (!(SAME_LIST(y0, n) && SAME(t0) && SAME(t1) && SAME(band_lower) && SAME(band_upper) &&
        SAME_LIST(tstops, tstop_count) && SAME_LIST(sparsity, sparsity_count) &&
        SAME_LIST(mass, mass_count) && SAME_LIST(nonnegative, n) && SAME(event_count)))
    return false;
  for (size_t k = 0; k < a->event_count; k++)
    if (!(SAME(events[k].direction) && SAME(events[k].terminal) && SAME(events[k].action) &&
          same_text(a->events[k].name, b->events[k].name)))
      return false;
  return SAME(f) && SAME(f_explicit) && SAME(jac);
}

/* A method given by name is a new value each time. */
static bool same_options(const gb_options *a, const gb_options *b, size_t n) {
  return same_bytes(a->method, b->method, sizeof *a->method) && SAME(rtol) && SAME(atol) &&
         same_bytes(a->atols, b->atols, n * sizeof(double)) && SAME(first_step) && SAME(max_step) &&
         SAME(max_steps) && SAME_LIST(saveat, saveat_count) && SAME(saveat_spacing) &&
         SAME(on_step) && SAME(dt) && SAME(steps);
}

static bool same_routine(const gb_compiled *a, const gb_compiled *b) {
  if (!SAME(function)) return false;
  return !a->function || a->function->input_count == 0 ||
         SAME_LIST(frame.inputs, function->input_count);
}

bool gb_same_case(const gb_run *a, const gb_run *b) {
  if (!same_problem(&a->problem, &b->problem) ||
      !same_options(&a->options, &b->options, a->problem.n))
    return false;
  for (size_t k = 0; k < a->routines.count; k++)
    if (!same_routine(&a->routines.all[k].compiled, &b->routines.all[k].compiled)) return false;
  return true;
}

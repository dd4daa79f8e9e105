/* The option `compile`: which of a run's functions are compiled, and keeping them up to date. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "binding/run/callbacks.h"
#include "binding/run/warnings.h"
#include "methods/stepper.h"
#include "tracer/variant_cache.h"

enum { MAX_VARIANT_CHANGES = 200, MIN_CALLS_TO_COMPILE = 30 };

/* ---- Refreshing ---- */

static void push_given_function(lua_State *L, size_t k) {
  static const int slots[] = {GB_RUN_F, GB_RUN_F_EXPLICIT, GB_RUN_JAC};
  lua_getiuservalue(L, GB_BODY_RUN, k < GB_ROUTINE_G ? slots[k] : GB_RUN_EVENT_GS);
  if (k < GB_ROUTINE_G) return;
  lua_rawgeti(L, -1, (lua_Integer)(k - GB_ROUTINE_G) + 1);
  lua_remove(L, -2);
}

gb_phrase gb_name_routine(const gb_run *run, size_t k) {
  static const gb_phrase names[] = {{"f"}, {"f_explicit"}, {"jac"}};
  return k < GB_ROUTINE_G ? names[k] : gb_part_of_event(run, "g", k - GB_ROUTINE_G);
}

static _Noreturn void raise_not_compiled(lua_State *L, gb_run *run, size_t k) {
  run->status = GB_BAD_ARGUMENT;
  gb_raise(L, "cannot compile %s: %s (change that, or drop compile = true)",
           gb_name_routine(run, k).text, run->routines.all[k].reason);
}

static bool gives_only_zeros(const gb_function *function) {
  for (size_t i = 0; i < function->plan.output_count; i++)
    if (function->plan.outputs[i] != GB_ZERO_NODE) return false;
  return true;
}

static void bind_variant(lua_State *L, gb_run *run, size_t k) {
  gb_routine *routine = &run->routines.all[k];
  const gb_variant *variant = routine->variant;
  if (!variant || !variant->function) {
    gb_routine_unbind(routine,
                      variant ? variant->reason : "what it reads changed during compilation");
    if (run->routines.mode == GB_COMPILE_ALWAYS) raise_not_compiled(L, run, k);
    routine->checked_at = run->routines.interventions;
    return;
  }
  if (k < GB_ROUTINE_JAC && (variant->returns_result || run->layout.is_scalar))
    gb_check_returned_result(L, GB_RUN_F + (int)k);
  if (k < GB_ROUTINE_JAC && gives_only_zeros(variant->function))
    gb_check_rhs_sets_slopes(L, GB_RUN_F + (int)k);
  if (variant->indexes_columns) gb_warn_of_positions(run, "'jac'");
  if (!gb_routine_bind(routine)) gb_raise(L, "not enough memory");
  routine->checked_at = run->routines.lua_calls;
}

static int refresh_body(lua_State *L) {
  enum { FUNCTION = 3, P, VARIANTS };
  gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  size_t k = (size_t)((const gb_call *)lua_touserdata(L, GB_BODY_CALL))->which;
  gb_routine *routine = &run->routines.all[k];
  gb_variant_request request = {.function = FUNCTION,
                                .p = P,
                                .keep = VARIANTS,
                                .keep_after = ((lua_Integer)k + 1) << 32,
                                .role = k < GB_ROUTINE_JAC    ? GB_ROLE_F
                                        : k == GB_ROUTINE_JAC ? GB_ROLE_JAC
                                                              : GB_ROLE_G,
                                .layout = &run->layout,
                                .wants_tape = run->routines.mode == GB_COMPILE_TAPE,
                                .inputs = &routine->inputs,
                                .traces = &run->routines.traces};
  lua_Integer variant_key = (lua_Integer)k + 1;
  int64_t interventions = run->routines.interventions;
  routine->checked_at = GB_NOT_CHECKED;
  push_given_function(L, k);
  lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_P);
  lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_VARIANTS);
  if (lua_rawgeti(L, VARIANTS, variant_key) == LUA_TNIL || !gb_variant_is_valid(L, &request)) {
    gb_routine_unbind(routine, "its compilation was interrupted");
    if (run->routines.mode != GB_COMPILE_ALWAYS && routine->changes++ > MAX_VARIANT_CHANGES) {
      routine->reason = "what steers it changed too often (compile = true keeps compiling)";
      routine->is_final = true;
      return 0;
    }
    gb_variant *variant = gb_push_valid_variant(L, &request);
    lua_rawseti(L, VARIANTS, variant_key); /* the old one is still on the stack */
    gb_routine_set_variant(routine, variant);
    gb_mark_stale(run); /* tracing lets hooks run */
  }
  if (run->routines.interventions != interventions) { /* one of them assigned p */
    gb_routine_unbind(routine, "p was assigned during compilation");
    return 0;
  }
  bind_variant(L, run, k);
  return 0;
}

int gb_refresh_routine(gb_run *run, size_t k) {
  return gb_call_protected(run, refresh_body, &(gb_call){.which = (int)k});
}

static int refresh_f(void *context) { return gb_ready_routine(context, GB_ROUTINE_F); }

static int refresh_f_explicit(void *context) {
  return gb_ready_routine(context, GB_ROUTINE_F_EXPLICIT);
}

/* ---- The start and the end of a run ---- */

gb_compile_mode gb_check_compile_mode(lua_State *L, int index) {
  if (lua_isnil(L, index)) return GB_COMPILE_AUTO;
  if (lua_isboolean(L, index))
    return lua_toboolean(L, index) ? GB_COMPILE_ALWAYS : GB_COMPILE_NEVER;
  const char *word = lua_type(L, index) == LUA_TSTRING ? lua_tostring(L, index) : "";
  if (strcmp(word, "auto") == 0) return GB_COMPILE_AUTO;
  if (strcmp(word, "tape") == 0) return GB_COMPILE_TAPE;
  gb_refuse_value(L, index, "option 'compile'", "give \"auto\", true, false or \"tape\"");
}

/* Only an explicit method at a fixed step tells beforehand how often it will call f. */
static bool calls_f_rarely(const gb_run *run) {
  const gb_options *options = &run->request.options;
  const gb_problem *problem = &run->request.problem;
  if (!options->method || !(options->steps || options->dt > 0) || problem->event_count)
    return false;
  gb_method_info info = gb_method_info_of(options->method);
  if ((info.traits & GB_IMPLICIT) || !info.tableau) return false;
  double steps =
      options->steps ? (double)options->steps : fabs(problem->t1 - problem->t0) / options->dt;
  return (steps + (double)problem->tstop_count) * info.tableau->stages < MIN_CALLS_TO_COMPILE;
}

static const char *reason_to_compile_nothing(const gb_run *run) {
  if (run->routines.mode == GB_COMPILE_NEVER) return "compile = false";
  if (!run->routines.is_eager && calls_f_rarely(run))
    return "the run calls f too few times for compiling to pay";
  return NULL;
}

static void mark_native(gb_routine *routine, const char *reason) {
  routine->backend = GB_NATIVE;
  routine->reason = reason;
  routine->is_final = true;
}

static void make_routines(lua_State *L, gb_run *run) {
  gb_problem *problem = &run->request.problem;
  size_t count = GB_ROUTINE_G + problem->event_count;
  gb_routine *all = gb_alloc_or_raise(L, &run->arena, count, sizeof *all);
  const char *reason = reason_to_compile_nothing(run);
  for (size_t k = 0; k < count; k++)
    all[k] = (gb_routine){.compiled = {.entry = gb_decline},
                          .backend = GB_INTERPRETER,
                          .reason = reason,
                          .is_final = reason != NULL,
                          .checked_at = GB_NOT_CHECKED};
  if (problem->f != gb_call_f) mark_native(&all[GB_ROUTINE_F], "f is native");
  if (problem->f_explicit != gb_call_f_explicit)
    mark_native(&all[GB_ROUTINE_F_EXPLICIT], problem->f_explicit ? "f_explicit is native" : NULL);
  if (!problem->jac) all[GB_ROUTINE_JAC].is_final = true;
  for (size_t k = 0; k < problem->event_count; k++)
    if (!problem->events[k].g) all[GB_ROUTINE_G + k].is_final = true;
  run->routines.all = all;
  run->routines.count = count;
}

/* The core reads a g only just after calling it, which has brought it up to date. */
static int refresh_g(void *context) {
  (void)context;
  return 0;
}

static gb_compiled *compiled_for_core(gb_routine *routine, int (*refresh)(void *context)) {
  routine->compiled.refresh = refresh;
  return routine->is_final ? NULL : &routine->compiled;
}

void gb_start_compiling(lua_State *L, gb_run *run) {
  if (run->routines.mode == GB_COMPILE_ALWAYS) run->routines.is_eager = true;
  make_routines(L, run);
  gb_routine *all = run->routines.all;
  run->request.problem.compiled_f = compiled_for_core(&all[GB_ROUTINE_F], refresh_f);
  run->request.problem.compiled_f_explicit =
      compiled_for_core(&all[GB_ROUTINE_F_EXPLICIT], refresh_f_explicit);
  size_t event_count = run->request.problem.event_count;
  gb_compiled **compiled_g =
      event_count ? gb_alloc_or_raise(L, &run->arena, event_count, sizeof(gb_compiled *)) : NULL;
  for (size_t k = 0; k < event_count; k++)
    compiled_g[k] = compiled_for_core(&all[GB_ROUTINE_G + k], refresh_g);
  run->request.problem.compiled_g = compiled_g;
  lua_createtable(L, 2, 0);
  lua_setiuservalue(L, -2, GB_RUN_VARIANTS);

  /* The others can wait for their first call, unless a refusal must be known now. */
  size_t compiled_now = run->routines.is_eager ? run->routines.count : GB_ROUTINE_JAC;
  gb_enter_run(L, run, lua_gettop(L));
  for (size_t k = 0; k < compiled_now; k++)
    if (gb_ready_routine(run, k)) gb_leave_run(L, run, GB_CALLBACK_FAILED, NULL);
  gb_leave_run(L, run, GB_OK, NULL);
  run->request.problem.f_is_slow = all[GB_ROUTINE_F].backend == GB_INTERPRETER;
}

void gb_free_routines(gb_run *run) {
  for (size_t k = 0; k < run->routines.count; k++)
    gb_routine_free(&run->routines.all[k], run->arena.allocator);
  run->routines.all = NULL;
  run->routines.count = 0;
}

void gb_report_compiling(const gb_run *run, gb_compile_report *report) {
  const gb_routine *f = &run->routines.all[GB_ROUTINE_F];
  const gb_routine *f_explicit = &run->routines.all[GB_ROUTINE_F_EXPLICIT];
  const char *reason = !f->compiled.function            ? f->reason
                       : !f_explicit->compiled.function ? f_explicit->reason
                                                        : NULL;
  report->backend = f->backend > f_explicit->backend ? f->backend : f_explicit->backend;
  report->traces = run->routines.traces;
  report->reason[0] = '\0';
  if (reason) (void)snprintf(report->reason, sizeof report->reason, "%s", reason);
}

/* Turns the option table of gb.solve into a gb_problem and gb_options. This file checks the kinds
   of values; the core checks what they say. */
#include "binding/method/method.h"
#include "binding/run/run.h"
#include "binding/values/names.h"

// clang-format off
#define OPTIONS(X)                                                                            \
  X(f)                                                                                        \
  X(y0) X(tspan) X(p) X(method) X(rtol) X(atol) X(saveat) X(tstops) X(first_step) X(max_step) \
      X(max_steps) X(jac) X(band) X(on_step) X(dt) X(steps) X(f_explicit)                  \
      X(events) X(mass) X(sparsity) X(nonnegative) X(progress) X(compile)
// clang-format on

#define AS_ENUM(key) OPTION_##key,
#define AS_STRING(key) #key,
enum { OPTIONS(AS_ENUM) };
const char *const gb_solve_keys[] = {OPTIONS(AS_STRING) NULL};

typedef struct {
  lua_State *L;
  gb_run *run;
  int self;  /* the run's index */
  int first; /* that of the first option's value */
} reader;

/* An option's index, then that with the words for it in messages. */
#define AT(key) (r->first + OPTION_##key)
#define OPTION(key) AT(key), "option '" #key "'"
#define GIVEN(key) (!lua_isnil(r->L, AT(key)))

static void keep(const reader *r, int index, int slot) {
  lua_pushvalue(r->L, index);
  lua_setiuservalue(r->L, r->self, slot);
}

static double *new_numbers(const reader *r, size_t count) {
  return gb_alloc_or_raise(r->L, &r->run->arena, count, sizeof(double));
}

static const double *read_list(const reader *r, int index, const char *what, size_t *count) {
  *count = gb_check_list(r->L, index, what);
  double *numbers = new_numbers(r, *count);
  gb_read_numbers(r->L, index, what, *count, numbers);
  return numbers;
}

static void check_pair(lua_State *L, int index, const char *what, const char *remedy) {
  if (!lua_istable(L, index)) gb_refuse_value(L, index, what, remedy);
  size_t count = gb_check_list(L, index, what);
  if (count != 2) gb_raise(L, "bad %s (%zu entries): %s", what, count, remedy);
}

void gb_read_first_state(lua_State *L, int index, const char *what, gb_run *run) {
  if (gb_has_names(L, index))
    gb_read_names(L, index, what, &run->layout);
  else
    run->layout = gb_layout_of(L, index, what);
  run->problem.names = run->layout.names;
  run->problem.n = run->layout.n;
  run->problem.y0 = run->scratch = gb_alloc_or_raise(L, &run->arena, run->layout.n, sizeof(double));
  gb_read_state(L, index, &run->layout, what, run->scratch);
}

static void read_start(const reader *r) {
  gb_run *run = r->run;
  gb_read_first_state(r->L, OPTION(y0), run);
  double span[2];
  check_pair(r->L, OPTION(tspan), "give {t0, t1}");
  gb_read_numbers(r->L, OPTION(tspan), 2, span);
  run->problem.t0 = span[0];
  run->problem.t1 = span[1];
}

gb_rhs_fn gb_read_rhs(lua_State *L, int index, const char *what, int self, int slot) {
  gb_run *run = lua_touserdata(L, self);
  lua_pushvalue(L, index);
  lua_setiuservalue(L, self, slot);
  const gb_native *native = luaL_testudata(L, index, GB_NATIVE_METATABLE);
  if (!native) {
    gb_check_callable(L, index, what);
    if (lua_getiuservalue(L, self, GB_RUN_P) != LUA_TNIL) gb_check_place_of_p(L, index, false);
    lua_pop(L, 1);
    return slot == GB_RUN_F ? gb_call_f : gb_call_f_explicit;
  }
  if (lua_rawlen(L, index) < sizeof *native || native->size < sizeof *native || !native->f)
    gb_raise(L, "bad %s: the native function's gb_native is not filled in", what);
  if (native->n != run->layout.n)
    gb_raise(L, "bad option 'y0' (%zu components, but the native f has %zu): give one for each",
             run->layout.n, native->n);
  run->natives[slot - GB_RUN_F] = *native;
  return slot == GB_RUN_F ? gb_call_native_f : gb_call_native_f_explicit;
}

static void read_functions(const reader *r) {
  gb_run *run = r->run;
  keep(r, AT(p), GB_RUN_P);
  run->routines.mode = gb_check_compile_mode(r->L, AT(compile));
  run->problem.f = gb_read_rhs(r->L, OPTION(f), r->self, GB_RUN_F);
  if (GIVEN(f_explicit))
    run->problem.f_explicit = gb_read_rhs(r->L, OPTION(f_explicit), r->self, GB_RUN_F_EXPLICIT);
  if (GIVEN(jac)) {
    gb_check_callable(r->L, OPTION(jac));
    keep(r, AT(jac), GB_RUN_JAC);
    run->problem.jac = gb_call_jac;
  }
  if (GIVEN(on_step)) {
    gb_check_callable(r->L, OPTION(on_step));
    keep(r, AT(on_step), GB_RUN_ON_STEP);
    run->options.on_step = gb_call_on_step;
  }
}

static void read_band(const reader *r) {
  check_pair(r->L, OPTION(band), "give {lower, upper}, the half bandwidths");
  lua_rawgeti(r->L, AT(band), 1);
  lua_rawgeti(r->L, AT(band), 2);
  r->run->problem.band_lower = (int)gb_check_count(r->L, -2, "option 'band'", 0, INT32_MAX);
  r->run->problem.band_upper = (int)gb_check_count(r->L, -1, "option 'band'", 0, INT32_MAX);
  lua_pop(r->L, 2);
}

static void read_sparsity(const reader *r) {
  lua_State *L = r->L;
  gb_run *run = r->run;
  size_t count = gb_check_list(L, OPTION(sparsity));
  /* One spare, since an empty pattern needs a pointer too. */
  gb_entry *entries = gb_alloc_or_raise(L, &run->arena, count + 1, sizeof *entries);
  for (size_t k = 0; k < count; k++) {
    lua_rawgeti(L, AT(sparsity), (lua_Integer)k + 1);
    check_pair(L, -1, "entry of option 'sparsity'", "give {i, j}, a row and a column");
    lua_rawgeti(L, -1, 1);
    lua_rawgeti(L, -2, 2);
    entries[k].row = gb_check_component(L, -2, &run->layout, "row in option 'sparsity'");
    entries[k].column = gb_check_component(L, -1, &run->layout, "column in option 'sparsity'");
    lua_pop(L, 3);
  }
  run->problem.sparsity = entries;
  run->problem.sparsity_count = count;
}

static void read_nonnegative(const reader *r) {
  lua_State *L = r->L;
  gb_run *run = r->run;
  if (!lua_toboolean(L, AT(nonnegative))) return;
  bool *flags = gb_alloc_or_raise(L, &run->arena, run->layout.n, sizeof *flags);
  run->problem.nonnegative = flags;
  if (lua_isboolean(L, AT(nonnegative))) {
    for (size_t i = 0; i < run->layout.n; i++) flags[i] = true;
    return;
  }
  if (!lua_istable(L, AT(nonnegative)))
    gb_refuse_value(L, OPTION(nonnegative), "give true, or a list of components");
  size_t count = gb_check_list(L, OPTION(nonnegative));
  for (size_t k = 0; k < count; k++) {
    lua_rawgeti(L, AT(nonnegative), (lua_Integer)k + 1);
    flags[gb_check_component(L, -1, &run->layout, "component in option 'nonnegative'")] = true;
    lua_pop(L, 1);
  }
}

static void read_structure(const reader *r) {
  if (GIVEN(band)) read_band(r);
  if (GIVEN(sparsity)) read_sparsity(r);
  if (GIVEN(mass)) gb_read_mass(r->L, AT(mass), r->run);
  if (GIVEN(events)) gb_read_events(r->L, AT(events), r->self);
  read_nonnegative(r);
}

static void read_progress(const reader *r) {
  if (GIVEN(progress) && !lua_isboolean(r->L, AT(progress)))
    gb_refuse_value(r->L, OPTION(progress), "give true or false");
  if (lua_toboolean(r->L, AT(progress))) gb_progress_start(&r->run->progress);
}

static void read_tolerances(const reader *r) {
  gb_options *options = &r->run->options;
  if (GIVEN(rtol)) options->rtol = gb_check_number(r->L, OPTION(rtol));
  if (!lua_istable(r->L, AT(atol))) {
    if (GIVEN(atol)) options->atol = gb_check_number(r->L, OPTION(atol));
    return;
  }
  gb_layout layout = gb_check_per_component(r->L, AT(atol), &r->run->layout, "option 'atol'");
  double *atols = new_numbers(r, layout.n);
  gb_read_entries(r->L, AT(atol), &layout, "option 'atol'", atols);
  options->atols = atols;
}

static void read_stepping(const reader *r) {
  lua_State *L = r->L;
  gb_options *options = &r->run->options;
  if (GIVEN(method)) {
    options->method = gb_check_method_value(L, OPTION(method));
    keep(r, AT(method), GB_RUN_METHOD);
  }
  if (GIVEN(dt)) options->dt = gb_check_positive(L, OPTION(dt));
  if (GIVEN(steps)) options->steps = gb_check_count(L, OPTION(steps), 1, LUA_MAXINTEGER);
  if (GIVEN(first_step)) options->first_step = gb_check_positive(L, OPTION(first_step));
  if (GIVEN(max_step)) options->max_step = gb_check_positive(L, OPTION(max_step));
  if (lua_type(L, AT(max_steps)) == LUA_TNUMBER && lua_tonumber(L, AT(max_steps)) >= 0x1p63)
    options->max_steps = INT64_MAX;
  else if (GIVEN(max_steps))
    options->max_steps = gb_check_count(L, OPTION(max_steps), 1, LUA_MAXINTEGER);
}

static void read_times(const reader *r) {
  gb_problem *problem = &r->run->problem;
  gb_options *options = &r->run->options;
  if (GIVEN(tstops)) problem->tstops = read_list(r, OPTION(tstops), &problem->tstop_count);
  if (lua_istable(r->L, AT(saveat)))
    options->saveat = read_list(r, OPTION(saveat), &options->saveat_count);
  else if (lua_type(r->L, AT(saveat)) == LUA_TNUMBER && lua_tonumber(r->L, AT(saveat)) > 0)
    options->saveat_spacing = lua_tonumber(r->L, AT(saveat));
  else if (GIVEN(saveat))
    gb_refuse_value(r->L, OPTION(saveat), "give a list of times, or a positive spacing");
}

void gb_read_options(lua_State *L, int index, gb_run *run, const char *owner) {
  reader r = {.L = L, .run = run, .self = lua_gettop(L)};
  r.first = gb_unpack_options(L, index, gb_solve_keys, owner);
  run->options.poll = gb_poll_run;
  run->options.alloc = run->arena.allocator.call;
  run->options.alloc_context = run->arena.allocator.context;
  read_start(&r);
  read_functions(&r);
  read_structure(&r);
  read_tolerances(&r);
  read_stepping(&r);
  read_times(&r);
  read_progress(&r);
  lua_settop(L, r.self);
}

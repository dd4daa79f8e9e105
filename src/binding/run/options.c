/* Turns the option table of gb.solve into a gb_problem and gb_options. A plain option is read from
   its row in driver/request/fields.h, and any other by a function in READERS. This file checks the
   kinds of values; the core checks what they say. */
#include "binding/method/method.h"
#include "binding/run/warnings.h"
#include "binding/values/names.h"
#include "driver/request/fields.h"

/* Options that have no field in the core. */
#define LUA_OPTIONS(OPTION) OPTION(p, 0) OPTION(progress, 0) OPTION(compile, 0)

#define AS_ENUM(key, ...) OPTION_##key,
#define AS_STRING(key, ...) #key,
#define AS_WORDS(key, ...) "option '" #key "'",
#define SKIP(...)
enum { GB_REQUEST_FIELDS(AS_ENUM, SKIP) LUA_OPTIONS(AS_ENUM) };
const char *const gb_solve_keys[] = {GB_REQUEST_FIELDS(AS_STRING, SKIP) LUA_OPTIONS(AS_STRING)
                                         NULL};

/* The core's options by number: their rows, and the words for them in messages. */
static const gb_field FIELDS[] = {GB_REQUEST_FIELDS(GB_OPTION_ROW, SKIP)};
static const char *const WORDS[] = {GB_REQUEST_FIELDS(AS_WORDS, SKIP)};

typedef struct {
  lua_State *L;
  gb_run *run;
  int self;  /* the run's index */
  int first; /* that of the first option's value */
} reader;

/* An option's index, then that with the words for it in messages. */
#define AT(key) (r->first + OPTION_##key)
#define OPTION(key) AT(key), "option '" #key "'"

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
  run->request.problem.names = run->layout.names;
  run->request.problem.n = run->layout.n;
  run->request.problem.y0 = run->scratch =
      gb_alloc_or_raise(L, &run->arena, run->layout.n, sizeof(double));
  gb_read_state(L, index, &run->layout, what, run->scratch);
}

gb_rhs_fn gb_read_rhs(lua_State *L, int index, const char *what, int self, int slot) {
  gb_run *run = lua_touserdata(L, self);
  lua_pushvalue(L, index);
  lua_setiuservalue(L, self, slot);
  const gb_native *native = luaL_testudata(L, index, GB_NATIVE_METATABLE);
  if (!native) {
    gb_check_callable(L, index, what);
    if (lua_getiuservalue(L, self, GB_RUN_P) != LUA_TNIL) gb_check_p_argument(L, index, false);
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

/* ---- Options with a form of their own ---- */

/* The options that must be given, and those that f is read with. The rest may depend on them. */
static void read_model(const reader *r) {
  gb_run *run = r->run;
  gb_problem *problem = &run->request.problem;
  gb_read_first_state(r->L, OPTION(y0), run);
  double span[2];
  check_pair(r->L, OPTION(tspan), "give {t0, t1}");
  gb_read_numbers(r->L, OPTION(tspan), 2, span);
  problem->t0 = span[0];
  problem->t1 = span[1];
  keep(r, AT(p), GB_RUN_P);
  run->routines.mode = gb_check_compile_mode(r->L, AT(compile));
  problem->f = gb_read_rhs(r->L, OPTION(f), r->self, GB_RUN_F);
}

static void read_f_explicit(const reader *r) {
  r->run->request.problem.f_explicit =
      gb_read_rhs(r->L, OPTION(f_explicit), r->self, GB_RUN_F_EXPLICIT);
}

static void read_jac(const reader *r) {
  gb_check_callable(r->L, OPTION(jac));
  keep(r, AT(jac), GB_RUN_JAC);
  r->run->request.problem.jac = gb_call_jac;
}

static void read_on_step(const reader *r) {
  gb_check_callable(r->L, OPTION(on_step));
  keep(r, AT(on_step), GB_RUN_ON_STEP);
  r->run->request.options.on_step = gb_call_on_step;
}

static void read_band(const reader *r) {
  check_pair(r->L, OPTION(band), "give {lower, upper}, the half bandwidths");
  lua_rawgeti(r->L, AT(band), 1);
  lua_rawgeti(r->L, AT(band), 2);
  r->run->request.problem.band_lower = (int)gb_check_count(r->L, -2, "option 'band'", 0, INT32_MAX);
  r->run->request.problem.band_upper = (int)gb_check_count(r->L, -1, "option 'band'", 0, INT32_MAX);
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
  run->request.problem.sparsity = entries;
  run->request.problem.sparsity_count = count;
}

static void read_nonnegative(const reader *r) {
  lua_State *L = r->L;
  gb_run *run = r->run;
  if (!lua_toboolean(L, AT(nonnegative))) return;
  bool *flags = gb_alloc_or_raise(L, &run->arena, run->layout.n, sizeof *flags);
  run->request.problem.nonnegative = flags;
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

static void read_mass(const reader *r) { gb_read_mass(r->L, AT(mass), r->run); }
static void read_events(const reader *r) { gb_read_events(r->L, AT(events), r->self); }

static void read_atol(const reader *r) {
  gb_options *options = &r->run->request.options;
  if (!lua_istable(r->L, AT(atol))) {
    options->atol = gb_check_number(r->L, OPTION(atol));
    return;
  }
  gb_layout layout = gb_check_per_component(r->L, AT(atol), &r->run->layout, "option 'atol'");
  double *atols = new_numbers(r, layout.n);
  gb_read_entries(r->L, AT(atol), &layout, "option 'atol'", atols);
  options->atols = atols;
}

static void read_method(const reader *r) {
  r->run->request.options.method = gb_check_method_value(r->L, OPTION(method));
  keep(r, AT(method), GB_RUN_METHOD);
}

static void read_saveat(const reader *r) {
  gb_options *options = &r->run->request.options;
  if (lua_istable(r->L, AT(saveat)))
    options->saveat = read_list(r, OPTION(saveat), &options->saveat_count);
  else if (lua_type(r->L, AT(saveat)) == LUA_TNUMBER && lua_tonumber(r->L, AT(saveat)) > 0)
    options->saveat_spacing = lua_tonumber(r->L, AT(saveat));
  else
    gb_refuse_value(r->L, OPTION(saveat), "give a list of times, or a positive spacing");
}

static void read_switches(const reader *r) {
  bool is_auto = lua_type(r->L, AT(switches)) == LUA_TSTRING &&
                 strcmp(lua_tostring(r->L, AT(switches)), "auto") == 0;
  if (!is_auto && !lua_isboolean(r->L, AT(switches)))
    gb_refuse_value(r->L, OPTION(switches), "give \"auto\" or false");
  r->run->request.options.ignores_switches = !lua_toboolean(r->L, AT(switches));
}

static void (*const READERS[GB_LENGTH(FIELDS)])(const reader *) = {
    [OPTION_method] = read_method,
    [OPTION_atol] = read_atol,
    [OPTION_saveat] = read_saveat,
    [OPTION_jac] = read_jac,
    [OPTION_band] = read_band,
    [OPTION_on_step] = read_on_step,
    [OPTION_f_explicit] = read_f_explicit,
    [OPTION_events] = read_events,
    [OPTION_mass] = read_mass,
    [OPTION_sparsity] = read_sparsity,
    [OPTION_switches] = read_switches,
    [OPTION_nonnegative] = read_nonnegative,
};

/* ---- Plain options ---- */

static int64_t check_count(lua_State *L, int index, const char *what, gb_field_range range) {
  if (range == GB_RANGE_LIMIT && lua_type(L, index) == LUA_TNUMBER &&
      lua_tonumber(L, index) >= 0x1p63)
    return INT64_MAX;
  return gb_check_count(L, index, what, range == GB_RANGE_ANY ? 0 : 1, LUA_MAXINTEGER);
}

static void read_plain(const reader *r, const gb_field *field, int index, const char *what) {
  lua_State *L = r->L;
  gb_request *request = &r->run->request;
  switch (field->kind) {
  case GB_FIELD_NUMBER:
    GB_FIELD_OF(request, field, double) = field->range == GB_RANGE_ANY
                                              ? gb_check_number(L, index, what)
                                              : gb_check_positive(L, index, what);
    break;
  case GB_FIELD_COUNT:
    GB_FIELD_OF(request, field, int64_t) = check_count(L, index, what, field->range);
    break;
  case GB_FIELD_FLAG: GB_FIELD_OF(request, field, bool) = gb_check_flag(L, index, what); break;
  case GB_FIELD_NUMBERS:
    GB_FIELD_OF(request, field, const double *) =
        read_list(r, index, what, (size_t *)((char *)request + field->count_place));
    break;
  default: gb_raise(L, "%s has no reader", what);
  }
}

_Static_assert(OPTION_f == 0 && OPTION_y0 == 1 && OPTION_tspan == 2, "read_model takes these");

void gb_read_options(lua_State *L, int index, gb_run *run, const char *owner) {
  reader r = {.L = L, .run = run, .self = lua_gettop(L)};
  r.first = gb_unpack_options(L, index, gb_solve_keys, owner);
  run->request.options.poll = gb_poll_run;
  run->request.options.before_solve = gb_rewind_p;
  run->request.options.alloc = run->arena.allocator.call;
  run->request.options.alloc_context = run->arena.allocator.context;
  read_model(&r);
  for (int k = OPTION_tspan + 1; k < (int)GB_LENGTH(FIELDS); k++) {
    if (lua_isnil(L, r.first + k)) continue;
    if (READERS[k])
      READERS[k](&r);
    else
      read_plain(&r, &FIELDS[k], r.first + k, WORDS[k]);
  }
  if (run->layout.names)
    gb_check_positions(L, run,
                       (gb_per_component_options){r.first + OPTION_atol, r.first + OPTION_mass,
                                                  r.first + OPTION_sparsity,
                                                  r.first + OPTION_nonnegative});
  if (gb_check_flag(L, r.first + OPTION_progress, "option 'progress'"))
    gb_progress_start(&run->progress);
  lua_settop(L, r.self);
}

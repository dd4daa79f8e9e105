/* Each code has a list of entries, the most recently used first. Tracing can run hooks and
   finalizers, and so other solves: no position in a list is trusted across it. */
#include "tracer/variant_cache.h"

#include <string.h>

#define RECENT_CODES "gearbox.recent_codes"

enum { MAX_VARIANTS = 8, MAX_CODES = 16, MAX_BYTES = 64 << 20 };

enum { VARIANT = 1, NAME_TABLE }; /* an entry's user values */

typedef struct {
  const gb_variant *variant;
  gb_role role;
  gb_layout layout; /* its names live in NAME_TABLE */
  bool wants_tape, is_function;
} entry;

/* Its user values keep the last codes alive, for a loop that makes a new closure each time. */
typedef struct {
  struct {
    const void *code;
    size_t bytes;
    uint64_t last_use; /* 0 if vacant */
  } places[MAX_CODES];
  uint64_t uses;
} recent_codes;

static size_t bytes_of(const gb_variant *variant) {
  return sizeof *variant + variant->readings.capacity + variant->entries.capacity +
         (variant->function ? gb_function_bytes(variant->function) : 0);
}

/* ---- The recent codes ---- */

static int place_for(const recent_codes *recent, const void *code) {
  int oldest = 0;
  for (int k = 0; k < MAX_CODES; k++) {
    if (recent->places[k].code == code) return k;
    if (recent->places[k].last_use < recent->places[oldest].last_use) oldest = k;
  }
  return oldest;
}

/* The place to vacate, or -1 if the codes retain little enough. */
static int place_to_evict(const recent_codes *recent) {
  size_t bytes = 0;
  int oldest = -1;
  for (int k = 0; k < MAX_CODES; k++) {
    if (!recent->places[k].code) continue;
    bytes += recent->places[k].bytes;
    if (oldest < 0 || recent->places[k].last_use < recent->places[oldest].last_use) oldest = k;
  }
  return bytes > MAX_BYTES ? oldest : -1;
}

static void retain_code(lua_State *L, int code, size_t bytes) {
  lua_getfield(L, LUA_REGISTRYINDEX, RECENT_CODES);
  recent_codes *recent = lua_touserdata(L, -1);
  int k = place_for(recent, lua_touserdata(L, code));
  recent->places[k].code = lua_touserdata(L, code);
  recent->places[k].bytes = bytes;
  recent->places[k].last_use = ++recent->uses;
  lua_pushvalue(L, code);
  lua_setiuservalue(L, -2, k + 1);
  while ((k = place_to_evict(recent)) >= 0) {
    memset(&recent->places[k], 0, sizeof recent->places[k]);
    lua_pushnil(L);
    lua_setiuservalue(L, -2, k + 1);
  }
  lua_pop(L, 1);
}

/* ---- One code's list ---- */

static bool matches_request(lua_State *L, const entry *e, const gb_variant_request *request) {
  return e->role == request->role && e->wants_tape == request->wants_tape &&
         e->is_function == lua_isfunction(L, request->function) &&
         gb_same_layout(&e->layout, request->layout);
}

bool gb_variant_is_valid(lua_State *L, const gb_variant_request *request) {
  const gb_variant *variant = lua_touserdata(L, -1);
  size_t count = variant->function ? variant->function->input_count : 0;
  if (!gb_buffer_reserve(request->inputs, gb_lua_allocator(L), count * sizeof(double)))
    gb_raise(L, "not enough memory");
  return gb_replay(L, lua_gettop(L), request->function, request->p, request->inputs->data,
                   request->keep, request->keep_after);
}

/* Pushes an entry whose variant holds, if there is one. */
static bool push_known_entry(lua_State *L, int list, const gb_variant_request *request) {
  for (int k = 1; lua_rawgeti(L, list, k) != LUA_TNIL; k++) {
    if (matches_request(L, lua_touserdata(L, -1), request)) {
      lua_getiuservalue(L, -1, VARIANT);
      bool holds = gb_variant_is_valid(L, request);
      lua_pop(L, 1);
      if (holds) return true;
    }
    lua_pop(L, 1);
  }
  lua_pop(L, 1);
  return false;
}

/* Pushes a new entry, and returns whether its variant holds. */
static bool push_traced_entry(lua_State *L, const gb_variant_request *request) {
  entry *e = lua_newuserdatauv(L, sizeof *e, NAME_TABLE);
  *e = (entry){.role = request->role,
               .layout = *request->layout,
               .wants_tape = request->wants_tape,
               .is_function = lua_isfunction(L, request->function)};
  if (e->layout.names) {
    gb_push_name_table(L, request->layout);
    lua_setiuservalue(L, -2, NAME_TABLE);
  }
  ++*request->traces;
  e->variant = gb_push_variant(L, request->function, request->p, request->role, request->layout,
                               request->wants_tape);
  gb_add_gc_pressure(L, bytes_of(e->variant));
  bool holds = gb_variant_is_valid(L, request);
  lua_setiuservalue(L, -2, VARIANT);
  return holds;
}

/* Puts the entry on top of the stack first, moving down those that were before it. */
static void move_to_front(lua_State *L, int list) {
  lua_pushvalue(L, -1);
  for (int k = 1; k <= MAX_VARIANTS; k++) {
    bool is_last = lua_rawgeti(L, list, k) == LUA_TNIL || lua_rawequal(L, -1, -3);
    lua_insert(L, -2);
    lua_rawseti(L, list, k);
    if (is_last) break;
  }
  lua_pop(L, 1);
}

/* Drops the older entries that exceed the budget, and returns the size of the rest. */
static size_t trim(lua_State *L, int list) {
  size_t kept = 0, seen = 0;
  for (int k = 1; lua_rawgeti(L, list, k) != LUA_TNIL; k++) {
    seen += bytes_of(((const entry *)lua_touserdata(L, -1))->variant);
    lua_pop(L, 1);
    if (k == 1 || seen <= MAX_BYTES) {
      kept = seen;
    } else {
      lua_pushnil(L);
      lua_rawseti(L, list, k);
    }
  }
  lua_pop(L, 1);
  return kept;
}

/* Pushes the code of a Lua function or of a value's __call, or else nil. */
static void push_code_of_callable(lua_State *L, int index) {
  if (lua_isfunction(L, index) || luaL_getmetafield(L, index, "__call") == LUA_TNIL)
    lua_pushvalue(L, index);
  gb_push_code(L, lua_gettop(L));
  lua_remove(L, -2);
}

/* With no code, the list is one that nothing keeps. */
static void push_list(lua_State *L, int code) {
  if (lua_isnil(L, code)) {
    lua_newtable(L);
  } else if (lua_getiuservalue(L, code, GB_CODE_CACHE) == LUA_TNIL) {
    lua_pop(L, 1);
    lua_newtable(L);
    lua_pushvalue(L, -1);
    lua_setiuservalue(L, code, GB_CODE_CACHE);
  }
}

gb_variant *gb_push_valid_variant(lua_State *L, const gb_variant_request *request) {
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  int code = lua_gettop(L) + 1, list = code + 1;
  push_code_of_callable(L, request->function);
  push_list(L, code);
  if (push_known_entry(L, list, request) || push_traced_entry(L, request)) {
    move_to_front(L, list);
    if (!lua_isnil(L, code)) retain_code(L, code, trim(L, list));
    lua_getiuservalue(L, -1, VARIANT);
  } else {
    lua_pushnil(L);
  }
  lua_replace(L, code);
  lua_settop(L, code);
  return lua_touserdata(L, code);
}

void gb_open_variant_cache(lua_State *L) {
  recent_codes *recent = lua_newuserdatauv(L, sizeof *recent, MAX_CODES);
  *recent = (recent_codes){0};
  lua_setfield(L, LUA_REGISTRYINDEX, RECENT_CODES);
}

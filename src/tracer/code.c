#include "tracer/code.h"

#include "tracer/variant.h"

#define CODE "gearbox.code"

enum { DUMP = GB_CODE_CACHE + 1 };

/* Addresses that key two weak tables in the registry. */
static const char BY_CLOSURE, BY_DUMP;

static void push_weak_table(lua_State *L, const void *key, const char *mode) {
  if (lua_rawgetp(L, LUA_REGISTRYINDEX, key) == LUA_TTABLE) return;
  lua_pop(L, 1);
  lua_newtable(L);
  lua_createtable(L, 0, 1);
  lua_pushstring(L, mode);
  lua_setfield(L, -2, "__mode");
  lua_setmetatable(L, -2);
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, key);
}

typedef struct {
  bool has_begun; /* the buffer may use the stack only once lua_dump has seen the function */
  luaL_Buffer buffer;
} dump;

static int append(lua_State *L, const void *bytes, size_t size, void *context) {
  dump *d = context;
  if (!d->has_begun) luaL_buffinit(L, &d->buffer);
  d->has_begun = true;
  luaL_addlstring(&d->buffer, bytes, size);
  return 0;
}

static void push_dump(lua_State *L, int function) {
  dump d;
  d.has_begun = false;
  lua_pushvalue(L, function);
  lua_dump(L, append, &d, 0);
  luaL_pushresult(&d.buffer);
  lua_remove(L, -2);
}

static int collect(lua_State *L) {
  gb_lua_code *code = luaL_checkudata(L, 1, CODE);
  code->prototype = NULL;
  gb_arena_free(&code->arena);
  return 0;
}

/* Pushes a new code object for the dump on top of the stack. */
static void push_new_code(lua_State *L) {
  static const luaL_Reg metamethods[] = {{"__gc", collect}, {0}};
  size_t size;
  const char *bytes = lua_tolstring(L, -1, &size);
  gb_lua_code *code = lua_newuserdatauv(L, sizeof *code, DUMP);
  *code = (gb_lua_code){.arena = {.allocator = gb_lua_allocator(L)}};
  gb_new_type(L, CODE, metamethods);
  lua_setmetatable(L, -2);
  lua_pushvalue(L, -2);
  lua_setiuservalue(L, -2, DUMP);
  code->prototype = gb_read_prototype(&code->arena, bytes, size, &code->prototype_count);
  if (code->arena.failed) gb_raise(L, "not enough memory");
}

void gb_push_code(lua_State *L, int function) {
  function = lua_absindex(L, function);
  if (!lua_isfunction(L, function) || lua_iscfunction(L, function)) {
    lua_pushnil(L);
    return;
  }
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  push_weak_table(L, &BY_CLOSURE, "k");
  int by_closure = lua_gettop(L), by_dump = by_closure + 2;
  lua_pushvalue(L, function);
  if (lua_rawget(L, by_closure) == LUA_TNIL) {
    push_weak_table(L, &BY_DUMP, "v");
    push_dump(L, function);
    lua_pushvalue(L, -1);
    if (lua_rawget(L, by_dump) == LUA_TNIL) {
      lua_pop(L, 1);
      push_new_code(L);
      lua_pushvalue(L, -2);
      lua_pushvalue(L, -2);
      lua_rawset(L, by_dump);
    }
    lua_pushvalue(L, function);
    lua_pushvalue(L, -2);
    lua_rawset(L, by_closure);
  }
  lua_replace(L, by_closure);
  lua_settop(L, by_closure);
}

#include "tracer/code.h"

#include "tracer/variant.h"

enum { DUMP = GB_CODE_CACHE + 1, BLOCKS };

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

/* An allocator whose blocks are userdata, added to the list on top of the stack. It may raise. */
static void *allocate_in_list(void *context, void *block, size_t old_size, size_t new_size) {
  (void)block, (void)old_size;
  lua_State *L = context;
  void *memory = lua_newuserdatauv(L, new_size, 0);
  lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
  return memory;
}

/* Pushes a new code object for the dump on top of the stack. Its memory is all Lua's, so it needs
   no finalizer, and is valid wherever a script can still reach it. */
static void push_new_code(lua_State *L) {
  size_t size;
  const char *bytes = lua_tolstring(L, -1, &size);
  gb_lua_code *code = lua_newuserdatauv(L, sizeof *code, BLOCKS);
  lua_pushvalue(L, -2);
  lua_setiuservalue(L, -2, DUMP);
  lua_newtable(L);
  gb_arena arena = {.allocator = {allocate_in_list, L}};
  code->prototype = gb_read_prototype(&arena, bytes, size, &code->prototype_count);
  lua_setiuservalue(L, -2, BLOCKS);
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

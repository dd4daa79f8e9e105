/* Under `verify` a run is solved several times, and actions may change p or replace it. So before
   the first solve this copies every table in p, and before each later one puts all back in place.
 */
#include "binding/run/callbacks.h"

/* SAVED lists p, and then each table followed by its copy. */
enum { SAVED = GB_BODY_CALL + 1, SEEN, TABLE, COPY };

static void append(lua_State *L, lua_Integer *count) { lua_rawseti(L, SAVED, ++*count); }

/* Lists the value on top of the stack, with an empty copy, if it is a table not yet seen. */
static void visit(lua_State *L, lua_Integer *count) {
  if (!lua_istable(L, -1)) return;
  lua_pushvalue(L, -1);
  bool is_new = lua_rawget(L, SEEN) == LUA_TNIL;
  lua_pop(L, 1);
  if (!is_new) return;
  lua_pushvalue(L, -1);
  lua_pushboolean(L, true);
  lua_rawset(L, SEEN);
  lua_pushvalue(L, -1);
  append(L, count);
  lua_newtable(L);
  append(L, count);
}

/* Puts the table at that place in the list, and its copy, at TABLE and COPY. */
static bool fetch(lua_State *L, lua_Integer place) {
  lua_settop(L, SEEN);
  lua_rawgeti(L, SAVED, place);
  return lua_rawgeti(L, SAVED, place + 1) != LUA_TNIL;
}

static void copy_entries(lua_State *L, int from, int to) {
  for (lua_pushnil(L); lua_next(L, from);) {
    lua_pushvalue(L, -2);
    lua_insert(L, -2);
    lua_rawset(L, to);
  }
}

static int save_p(lua_State *L) {
  lua_Integer count = 0;
  lua_newtable(L);
  lua_newtable(L);
  lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_P);
  lua_pushvalue(L, -1);
  append(L, &count);
  visit(L, &count);
  for (lua_Integer place = 2; fetch(L, place); place += 2) {
    copy_entries(L, TABLE, COPY);
    for (lua_pushnil(L); lua_next(L, COPY); lua_pop(L, 1)) visit(L, &count);
  }
  lua_settop(L, SAVED);
  lua_setiuservalue(L, GB_BODY_RUN, GB_RUN_FIRST_P);
  return 0;
}

static int restore_p(lua_State *L) {
  lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_FIRST_P);
  lua_rawgeti(L, SAVED, 1);
  lua_setiuservalue(L, GB_BODY_RUN, GB_RUN_P);
  for (lua_Integer place = 2; fetch(L, place); place += 2) {
    for (lua_pushnil(L); lua_next(L, TABLE); lua_settop(L, COPY + 1)) {
      lua_pushvalue(L, COPY + 1);
      lua_pushvalue(L, COPY + 1);
      lua_rawget(L, COPY);
      lua_rawset(L, TABLE); /* nil for a key that is new */
    }
    copy_entries(L, COPY, TABLE);
  }
  return 0;
}

int gb_rewind_p(void *context, int count) {
  gb_run *run = context;
  for (size_t k = 0; count > 0 && k < run->routines.count; k++) run->routines.all[k].changes = 0;
  gb_note_intervention(run);
  return gb_run_protected(run, count == 0 ? save_p : restore_p, (gb_call){0});
}

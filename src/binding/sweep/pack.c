/* A whole solution as a string, to pass between the processes of a sweep. */
#include <string.h>

#include "binding/sweep/sweep.h"
#include "driver/solution.h"

static void put(luaL_Buffer *out, const void *bytes, size_t size) {
  luaL_addlstring(out, (const char *)&size, sizeof size);
  if (size) luaL_addlstring(out, bytes, size);
}

static void put_text(luaL_Buffer *out, const char *text) {
  put(out, text, text ? strlen(text) + 1 : 0);
}

/* Any allocation may run a finalizer, so ask anew after each. */
static const gb_solution *data_of(lua_State *L, const gb_solution_value *value) {
  if (!value->data) gb_raise(L, "the solution has been collected");
  return value->data;
}

int gb_pack_solution(lua_State *L) {
  const gb_solution_value *value = luaL_checkudata(L, 1, GB_SOLUTION);
  const char *message = luaL_optstring(L, 2, NULL);
  lua_getiuservalue(L, 1, GB_SOLUTION_SERIAL);
  const char *serial = lua_tostring(L, -1);
  luaL_Buffer out;
  luaL_buffinit(L, &out);
  put(&out, &value->compiling, sizeof value->compiling);
  put_text(&out, serial);
  put_text(&out, message);
  size_t size = gb_solution_pack(data_of(L, value), NULL, 0);
  char *room = luaL_prepbuffsize(&out, size);
  luaL_pushresultsize(&out, gb_solution_pack(data_of(L, value), room, size));
  return 1;
}

typedef struct {
  const char *bytes;
  size_t size;
} span;

static _Noreturn void refuse(lua_State *L) {
  gb_raise(L, "a solution from another process does not fit its case: run one build of gearbox "
              "and one script on every rank");
}

static span take(lua_State *L, span *in) {
  size_t size;
  if (in->size < sizeof size) refuse(L);
  memcpy(&size, in->bytes, sizeof size);
  if (size > in->size - sizeof size) refuse(L);
  span part = {in->bytes + sizeof size, size};
  *in = (span){part.bytes + size, in->size - sizeof size - size};
  return part;
}

static const char *take_text(lua_State *L, span *in) {
  span part = take(L, in);
  if (part.size && part.bytes[part.size - 1]) refuse(L);
  return part.size ? part.bytes : NULL;
}

int gb_unpack_solution(lua_State *L) {
  enum { BYTES = 1, OPTIONS, RUN, RESULT };
  span in;
  in.bytes = luaL_checklstring(L, BYTES, &in.size);
  lua_settop(L, OPTIONS);
  gb_run *run = gb_push_empty_run(L);
  gb_read_options(L, OPTIONS, run, "gb.sweep");
  gb_solution_value *value = gb_push_empty_solution(L, RUN);
  gb_close_run(run);
  span report = take(L, &in);
  if (report.size != sizeof value->compiling) refuse(L);
  memcpy(&value->compiling, report.bytes, report.size);
  lua_pushstring(L, take_text(L, &in));
  lua_setiuservalue(L, RESULT, GB_SOLUTION_SERIAL);
  lua_pushstring(L, take_text(L, &in));
  gb_status status =
      gb_solution_unpack(in.bytes, in.size, value->layout.n, gb_lua_allocator(L), &value->data);
  if (status == GB_NO_MEMORY) gb_raise(L, "not enough memory");
  if (status != GB_OK) refuse(L);
  gb_add_gc_pressure(L, gb_solution_bytes(value->data));
  return 2;
}

/* A whole solution as a string, to pass between the processes of a sweep. */
#include <string.h>

#include "binding/sweep/sweep.h"
#include "driver/solution.h"

enum { BUFFERS = 6 };

typedef struct {
  gb_buffer *at[BUFFERS];
} buffer_list;

static buffer_list buffers_of(gb_solution *s) {
  return (buffer_list){
      {&s->times, &s->states, &s->steps, &s->coefficients, &s->events.entries, &s->events.states}};
}

static void put(luaL_Buffer *out, const void *bytes, size_t size) {
  luaL_addlstring(out, (const char *)&size, sizeof size);
  if (size) luaL_addlstring(out, bytes, size);
}

static void put_text(luaL_Buffer *out, const char *text) {
  put(out, text, text ? strlen(text) + 1 : 0);
}

int gb_pack_solution(lua_State *L) {
  const gb_solution_value *value = luaL_checkudata(L, 1, GB_SOLUTION);
  const char *message = luaL_optstring(L, 2, NULL);
  gb_solution *data = value->data;
  if (!data) gb_raise(L, "the solution has been collected");
  lua_getiuservalue(L, 1, GB_SOLUTION_SERIAL);
  const char *serial = lua_tostring(L, -1);
  luaL_Buffer out;
  luaL_buffinit(L, &out);
  put(&out, data, sizeof *data);
  put(&out, data->y_end, data->n * sizeof(double));
  put(&out, data->nonnegative, data->nonnegative ? data->n * sizeof(bool) : 0);
  buffer_list buffers = buffers_of(data);
  for (int k = 0; k < BUFFERS; k++) put(&out, buffers.at[k]->data, buffers.at[k]->used);
  put(&out, &value->compiling, sizeof value->compiling);
  put_text(&out, data->method);
  put_text(&out, data->stats.linear_solver);
  put_text(&out, serial);
  put_text(&out, message);
  luaL_pushresult(&out);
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

static void *copy_exactly(lua_State *L, span part, void *to, size_t size) {
  if (part.size != size) refuse(L);
  return memcpy(to, part.bytes, size);
}

static const char *take_text(lua_State *L, span *in) {
  span part = take(L, in);
  if (part.size && part.bytes[part.size - 1]) refuse(L);
  return part.size ? part.bytes : NULL;
}

/* Names in a solution are static strings, so these find this process's own. */
static const char *take_method(lua_State *L, span *in) {
  const char *name = take_text(L, in);
  const gb_method_info *info = name ? gb_find_method(name) : NULL;
  if (!info) refuse(L);
  return info->name;
}

static const char *take_linear_solver(lua_State *L, span *in) {
  static const char *const names[] = {"none", "dense", "band", "sparse"};
  const char *name = take_text(L, in);
  for (size_t k = 0; name && k < GB_LENGTH(names); k++)
    if (strcmp(name, names[k]) == 0) return names[k];
  refuse(L);
}

/* The value owns the data from the start, so that an error leaks nothing. */
static void take_data(lua_State *L, span *in, gb_solution_value *value) {
  gb_solution head;
  size_t n = value->layout.n;
  copy_exactly(L, take(L, in), &head, sizeof head);
  if (head.n != n) refuse(L);
  head.allocator = gb_lua_allocator(L);
  head.nonnegative = NULL;
  buffer_list buffers = buffers_of(&head);
  for (int k = 0; k < BUFFERS; k++) *buffers.at[k] = (gb_buffer){0};
  gb_solution *data = gb_reallocate(head.allocator, NULL, 0, gb_solution_header_size(n));
  if (!data) gb_raise(L, "not enough memory");
  *data = head;
  value->data = data;
  copy_exactly(L, take(L, in), data->y_end, n * sizeof(double));
  span flags = take(L, in);
  if (flags.size) data->nonnegative = copy_exactly(L, flags, data->y_end + n, n * sizeof(bool));
  buffers = buffers_of(data);
  for (int k = 0; k < BUFFERS; k++) {
    span part = take(L, in);
    if (part.size == 0) continue;
    void *room = gb_buffer_push(buffers.at[k], head.allocator, part.size);
    if (!room) gb_raise(L, "not enough memory");
    memcpy(room, part.bytes, part.size);
  }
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
  take_data(L, &in, value);
  copy_exactly(L, take(L, &in), &value->compiling, sizeof value->compiling);
  value->data->method = take_method(L, &in);
  value->data->stats.linear_solver = take_linear_solver(L, &in);
  lua_pushstring(L, take_text(L, &in));
  lua_setiuservalue(L, RESULT, GB_SOLUTION_SERIAL);
  lua_pushstring(L, take_text(L, &in));
  gb_add_pressure(L, gb_solution_bytes(value->data));
  return 2;
}

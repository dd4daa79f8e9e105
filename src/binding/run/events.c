/* The option `events`, calls to its functions, and occurrences as Lua tables. */
#include <stdio.h>
#include <string.h>

#include "binding/run/callbacks.h"
#include "binding/values/names.h"

static gb_phrase part_of_event(const char *part, const char *name, size_t index) {
  gb_phrase words;
  if (name)
    (void)snprintf(words.text, sizeof words.text, "%s of event '%.60s'", part, name);
  else
    (void)snprintf(words.text, sizeof words.text, "%s of event %zu", part, index + 1);
  return words;
}

gb_phrase gb_part_of_event(const gb_run *run, const char *part, size_t k) {
  return part_of_event(part, run->request.problem.events[k].name, k);
}

/* ---- Callbacks ---- */

static void push_function(lua_State *L, int slot) {
  const gb_call *c = lua_touserdata(L, GB_BODY_CALL);
  lua_getiuservalue(L, GB_BODY_RUN, slot);
  lua_rawgeti(L, -1, (lua_Integer)c->which + 1);
}

static int g_body(lua_State *L) {
  const gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  push_function(L, GB_RUN_EVENT_GS);
  const gb_call *c = gb_push_t_and_y(L);
  lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_P);
  lua_call(L, 3, 1);
  if (lua_type(L, -1) != LUA_TNUMBER) {
    gb_phrase what = gb_part_of_event(run, "value returned by g", c->which);
    gb_refuse_value(L, -1, what.text, "return a number that changes sign at the event");
  }
  *(double *)c->result = lua_tonumber(L, -1);
  return 0;
}

static int call_g(void *context, size_t index, double t, const double *y, double *value) {
  gb_run *run = context;
  if (gb_ready_routine(run, GB_ROUTINE_G + index)) return 1;
  if (gb_routine_evaluate(&run->routines.all[GB_ROUTINE_G + index], t, y, value)) return 0;
  return gb_run_protected(run, g_body, (gb_call){t, y, value, (int)index});
}

typedef struct {
  double *y;
  int64_t k; /* from 0 */
} action_call;

static int action_body(lua_State *L) {
  enum { Y = 3, NEW_Y = 5, NEW_P = 6 };
  const gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  const gb_call *c = lua_touserdata(L, GB_BODY_CALL);
  const action_call *call = c->result;
  gb_push_state(L, &run->layout, c->y);
  push_function(L, GB_RUN_EVENT_ACTIONS);
  lua_pushnumber(L, c->t);
  lua_pushvalue(L, Y);
  lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_P);
  lua_pushinteger(L, call->k + 1);
  lua_call(L, 4, 2);
  gb_phrase what = gb_part_of_event(run, "state from the action", c->which);
  gb_read_state(L, lua_isnil(L, NEW_Y) ? Y : NEW_Y, &run->layout, what.text, run->action_state);
  memcpy(call->y, run->action_state, run->layout.n * sizeof(double));
  if (!lua_isnil(L, NEW_P)) lua_setiuservalue(L, GB_BODY_RUN, GB_RUN_P);
  return 0;
}

static int call_action(void *context, size_t index, int64_t k, double t, double *y) {
  gb_note_intervention(context);
  return gb_run_protected(context, action_body, (gb_call){t, y, &(action_call){y, k}, (int)index});
}

/* ---- The option ---- */

/* Stores the value at `index` as entry k of one of the run's lists. */
static void keep(lua_State *L, int self, int slot, size_t k, int index) {
  if (lua_getiuservalue(L, self, slot) == LUA_TNIL) {
    lua_pop(L, 1);
    lua_newtable(L);
    lua_pushvalue(L, -1);
    lua_setiuservalue(L, self, slot);
  }
  lua_pushvalue(L, index);
  lua_rawseti(L, -2, (lua_Integer)k + 1);
  lua_pop(L, 1);
}

static int64_t read_terminal(lua_State *L, int index, const char *what) {
  if (lua_isnil(L, index) || lua_isboolean(L, index)) return lua_toboolean(L, index);
  if (lua_type(L, index) != LUA_TNUMBER)
    gb_refuse_value(L, index, what, "give true, false or a count of occurrences");
  return gb_check_count(L, index, what, 1, LUA_MAXINTEGER);
}

enum { G, AT, EVERY, FROM, TO, DIRECTION, TERMINAL, ACTION, NAME };
static const char *const KEYS[] = {"g",         "at",       "every",  "from", "to",
                                   "direction", "terminal", "action", "name", NULL};

static void read_times(lua_State *L, int index, const char *what, gb_arena *arena,
                       gb_event *event) {
  bool is_list = lua_istable(L, index);
  if (!is_list && lua_type(L, index) != LUA_TNUMBER)
    gb_refuse_value(L, index, what, "give a time, or a list of times");
  event->at_count = is_list ? gb_check_list(L, index, what) : 1;
  double *times = gb_alloc_or_raise(L, arena, event->at_count, sizeof *times);
  if (is_list)
    gb_read_numbers(L, index, what, event->at_count, times);
  else
    *times = lua_tonumber(L, index);
  event->at = times;
}

/* Reads what makes event k happen, from the values of KEYS that begin at index `at`. The core
   checks how they combine. */
static void read_trigger(lua_State *L, int at, size_t k, gb_arena *arena, gb_event *event) {
  const char *name = event->name;
  if (!lua_isnil(L, at + G)) {
    gb_check_callable(L, at + G, part_of_event("'g'", name, k).text);
    event->g = call_g;
  }
  if (!lua_isnil(L, at + AT))
    read_times(L, at + AT, part_of_event("'at'", name, k).text, arena, event);
  if (!lua_isnil(L, at + EVERY))
    event->every = gb_check_positive(L, at + EVERY, part_of_event("'every'", name, k).text);
  event->has_from = !lua_isnil(L, at + FROM);
  if (event->has_from)
    event->from = gb_check_number(L, at + FROM, part_of_event("'from'", name, k).text);
  event->has_to = !lua_isnil(L, at + TO);
  if (event->has_to) event->to = gb_check_number(L, at + TO, part_of_event("'to'", name, k).text);
}

/* Reads and pops event k. */
static gb_event read_event(lua_State *L, int self, size_t k) {
  gb_run *run = lua_touserdata(L, self);
  int table = lua_gettop(L);
  if (!lua_istable(L, table))
    gb_refuse_value(L, table, "entry of option 'events'",
                    "give {g = function(t, y, p) ... end}, {at = times} or {every = period}");
  int at = gb_unpack_options(L, table, KEYS, lua_pushfstring(L, "event %I", (lua_Integer)k + 1));
  gb_event event = GB_EVENT_INIT;
  if (!lua_isnil(L, at + NAME)) {
    if (lua_type(L, at + NAME) != LUA_TSTRING)
      gb_refuse_value(L, at + NAME, part_of_event("'name'", NULL, k).text, "give a string");
    event.name = lua_tostring(L, at + NAME);
  }
  read_trigger(L, at, k, &run->arena, &event);
  if (!lua_isnil(L, at + ACTION)) {
    gb_check_callable(L, at + ACTION, part_of_event("'action'", event.name, k).text);
    event.numbered_action = call_action;
  }
  if (!lua_isnil(L, at + DIRECTION))
    event.direction = (int)gb_check_count(L, at + DIRECTION,
                                          part_of_event("'direction'", event.name, k).text, -1, 1);
  event.terminal = read_terminal(L, at + TERMINAL, part_of_event("'terminal'", event.name, k).text);
  keep(L, self, GB_RUN_EVENT_GS, k, at + G);
  keep(L, self, GB_RUN_EVENT_ACTIONS, k, at + ACTION);
  keep(L, self, GB_RUN_EVENT_NAMES, k, at + NAME);
  lua_settop(L, table - 1);
  return event;
}

void gb_read_events(lua_State *L, int index, int self) {
  gb_run *run = lua_touserdata(L, self);
  if (!lua_istable(L, index))
    gb_refuse_value(L, index, "option 'events'", "give a list of tables with g, at or every");
  bool is_bare = lua_rawlen(L, index) == 0 && gb_has_names(L, index);
  size_t count = is_bare ? 1 : gb_check_list(L, index, "option 'events'");
  if (count == 0) return;
  gb_event *events = gb_alloc_or_raise(L, &run->arena, count, sizeof *events);
  for (size_t k = 0; k < count; k++) {
    if (is_bare)
      lua_pushvalue(L, index);
    else
      lua_rawgeti(L, index, (lua_Integer)k + 1);
    events[k] = read_event(L, self, k);
  }
  run->action_state = gb_alloc_or_raise(L, &run->arena, run->layout.n, sizeof(double));
  run->request.problem.events = events;
  run->request.problem.event_count = count;
}

/* ---- Occurrences ---- */

void gb_push_occurrence(lua_State *L, const gb_layout *layout, int names, gb_occurrence event) {
  gb_push_state(L, layout, event.y);
  lua_createtable(L, 0, 4);
  lua_insert(L, -2);
  lua_setfield(L, -2, "y");
  lua_pushnumber(L, event.t);
  lua_setfield(L, -2, "t");
  lua_pushinteger(L, (lua_Integer)event.index + 1);
  lua_setfield(L, -2, "index");
  lua_rawgeti(L, names, (lua_Integer)event.index + 1);
  lua_setfield(L, -2, "name");
}

/* A run: the userdata behind gb.solve, gb.integrator and gb.steps. It owns all C memory of a
   solve, and its user values keep the script's callbacks alive. */
#ifndef GB_RUN_H
#define GB_RUN_H

#include "binding/run/progress.h"
#include "binding/values/state.h"
#include "driver/request/request.h"
#include "tracer/routine.h"

#define GB_INTEGRATOR "gearbox.integrator"

enum { /* user values */
       GB_RUN_F = 1,
       GB_RUN_F_EXPLICIT,
       GB_RUN_P,
       GB_RUN_JAC,
       GB_RUN_ON_STEP,
       GB_RUN_METHOD,
       GB_RUN_EVENT_GS, /* lists with a place for each event; nil if there are no events */
       GB_RUN_EVENT_ACTIONS,
       GB_RUN_EVENT_NAMES,
       GB_RUN_Y, /* the tables that callbacks are given again and again */
       GB_RUN_DYDT,
       GB_RUN_J,
       GB_RUN_FIRST_P,  /* under verify, p and a copy of each table in it; see rewind.c */
       GB_RUN_WARNINGS, /* as last sent, for reading once the run is closed */
       GB_RUN_VARIANTS, /* routine k's variant at k + 1, and its interpolants after (k + 1) << 32 */
       GB_RUN_VALUES = GB_RUN_VARIANTS
};

typedef enum {
  GB_COMPILE_AUTO,
  GB_COMPILE_TAPE,
  GB_COMPILE_ALWAYS,
  GB_COMPILE_NEVER
} gb_compile_mode;

enum { GB_ROUTINE_F, GB_ROUTINE_F_EXPLICIT, GB_ROUTINE_JAC, GB_ROUTINE_G /* of the first event */ };
enum { GB_NOT_CHECKED = -1 };

/* Two counters say when to check a routine again. A compiled one is stale once any Lua code may
 * have run (lua_calls). An interpreted one runs Lua at every call, so compiling it is retried only
 * after the host, an action or on_step has run (interventions). */
typedef struct {
  gb_compile_mode mode;
  bool is_eager; /* tries all at the start, however short the run */
  gb_routine *all;
  size_t count;
  int64_t lua_calls, interventions;
  int64_t traces;
} gb_routines;

/* What `stats` says about compiling. */
typedef struct {
  gb_backend backend;
  int64_t traces;
  char reason[256]; /* empty if f and f_explicit are compiled */
} gb_compile_report;

typedef struct {
  gb_arena arena;
  gb_layout layout;
  gb_request request;   /* just the problem and the options, as yet unchecked */
  gb_solver *solver;    /* none under gb.solve */
  gb_native natives[2]; /* f and f_explicit, if they are native */
  double *scratch;      /* room for a state */
  double *action_state; /* and for an action's, so that a bad one changes nothing */
  gb_routines routines;
  gb_progress progress;
  gb_status status; /* of an integrator's last call, or GB_BAD_ARGUMENT if `compile` was refused */
  gb_warnings warnings; /* the binding's own */
  size_t warnings_sent;
  bool is_closed;
  bool has_checked_slopes[2];     /* f and f_explicit have been seen to give some */
  bool has_checked_p_argument[2]; /* each has been seen not to take dydt for p */

  /* Set only while the core is running: the thread that called, and the run's index there. */
  lua_State *L;
  int index;
} gb_run;

typedef struct {
  char text[112];
} gb_phrase;

/* Pushes a run made from the options at `index`. */
gb_run *gb_push_run(lua_State *L, int index, const char *owner);

/* Pushes one with no model yet. */
gb_run *gb_push_empty_run(lua_State *L);

/* An open run that is not in the middle of a step. */
gb_run *gb_check_idle_run(lua_State *L, int index);

void gb_close_run(gb_run *run);

/* Brackets a call into the core. Leaving raises unless the status is normal or numerical; after a
   failed callback, it raises that callback's own error. */
void gb_enter_run(lua_State *L, gb_run *run, int index);
void gb_leave_run(lua_State *L, gb_run *run, gb_status status, const gb_error *error);

/* options.c: fills the run on top of the stack. */
void gb_read_options(lua_State *L, int index, gb_run *run, const char *owner);

extern const char *const gb_solve_keys[]; /* ends with NULL */

/* Its parts for y0, and for f or f_explicit. The latter needs the former and p, takes the run's
   index as `self`, and returns the core's callback. */
void gb_read_first_state(lua_State *L, int index, const char *what, gb_run *run);
gb_rhs_fn gb_read_rhs(lua_State *L, int index, const char *what, int self, int slot);

/* compiling.c */
gb_compile_mode gb_check_compile_mode(lua_State *L, int index);
void gb_start_compiling(lua_State *L, gb_run *run); /* which is on top of the stack */
int gb_refresh_routine(gb_run *run, size_t k);
void gb_report_compiling(const gb_run *run, gb_compile_report *report);
gb_phrase gb_name_routine(const gb_run *run, size_t k);
void gb_free_routines(gb_run *run);

/* Lua code may have run. Only f and f_explicit can be called without gb_ready_routine. */
static inline void gb_mark_stale(gb_run *run) {
  run->routines.lua_calls++;
  gb_mark_compiled_stale(&run->routines.all[GB_ROUTINE_F].compiled);
  gb_mark_compiled_stale(&run->routines.all[GB_ROUTINE_F_EXPLICIT].compiled);
}

static inline void gb_note_intervention(gb_run *run) {
  run->routines.interventions++;
  gb_mark_stale(run);
}

/* Brings routine k up to date. Returns 0, or 1 with the error on the stack. */
static inline int gb_ready_routine(gb_run *run, size_t k) {
  const gb_routine *routine = &run->routines.all[k];
  int64_t now = routine->compiled.function ? run->routines.lua_calls : run->routines.interventions;
  return !routine->is_final && routine->checked_at != now && gb_refresh_routine(run, k);
}

/* mass.c */
void gb_read_mass(lua_State *L, int index, gb_run *run);

/* events.c: `self` is the run's index, and `names` that of its list GB_RUN_EVENT_NAMES. */
void gb_read_events(lua_State *L, int index, int self);
void gb_push_occurrence(lua_State *L, const gb_layout *layout, int names, gb_occurrence event);

/* Words for a part of event k in messages, such as "g of event 'bounce'". */
gb_phrase gb_part_of_event(const gb_run *run, const char *part, size_t k);

/* The core's callbacks, whose context is the run. */
int gb_call_f(void *context, double t, const double *y, double *dydt);
int gb_call_native_f(void *context, double t, const double *y, double *dydt);
int gb_call_f_explicit(void *context, double t, const double *y, double *dydt);
int gb_call_native_f_explicit(void *context, double t, const double *y, double *dydt);
int gb_call_root_finder(void *problem_context, void *method_context, const gb_equation *equation,
                        double *z, bool *solved);
int gb_call_jac(void *context, double t, const double *y, gb_matrix *jacobian);
int gb_call_on_step(void *context, double t, const double *y, bool *stop);
int gb_rewind_p(void *context, int count);
int gb_poll_run(void *context, double t);
void gb_open_callbacks(lua_State *L);
void gb_open_jac_callback(lua_State *L);

/* Raises if f, at `index`, seems to expect p as its third argument. */
void gb_check_p_argument(lua_State *L, int index, bool returned_result);

/* stats.c */
void gb_push_stats(lua_State *L, gb_stats stats, const gb_compile_report *report);
const char *gb_backend_name(gb_backend backend);

#endif

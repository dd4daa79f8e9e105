/* A run: the userdata behind gb.solve, gb.integrator and gb.steps. It owns all C memory of a
   solve, and its user values keep the script's callbacks alive. */
#ifndef GB_RUN_H
#define GB_RUN_H

#include "binding/progress.h"
#include "binding/state.h"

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
       GB_RUN_VALUES = GB_RUN_J
};

typedef struct {
  gb_arena arena;
  gb_layout layout;
  gb_problem problem;
  gb_options options;
  gb_solver *solver;    /* none under gb.solve */
  gb_native natives[2]; /* f and f_explicit, if they are native */
  double *scratch;      /* room for a state */
  double *action_state; /* and for an action's, so that a bad one changes nothing */
  gb_progress progress;
  gb_status status; /* of an integrator's last call */
  bool is_closed;
  bool knows_place_of_p[2]; /* each has been seen not to take dydt for p */

  /* Set only while the core is running: the thread that called, and the run's index there. */
  lua_State *L;
  int index;
} gb_run;

/* Pushes a run made from the options at `index`. */
gb_run *gb_push_run(lua_State *L, int index, const char *owner);

/* An open run that is not in the middle of a step. */
gb_run *gb_check_idle_run(lua_State *L, int index);

void gb_close_run(gb_run *run);

/* Brackets a call into the core. Leaving raises unless the status is normal or numerical; after a
   failed callback, it raises that callback's own error. */
void gb_enter_run(lua_State *L, gb_run *run, int index);
void gb_leave_run(lua_State *L, gb_run *run, gb_status status, const gb_error *error);

/* options.c: fills the run on top of the stack. */
void gb_read_options(lua_State *L, int index, gb_run *run, const char *owner);

/* mass.c */
void gb_read_mass(lua_State *L, int index, gb_run *run);

/* events.c: `self` is the run's index, and `names` that of its list GB_RUN_EVENT_NAMES. */
void gb_read_events(lua_State *L, int index, int self);
void gb_push_occurrence(lua_State *L, const gb_layout *layout, int names, gb_occurrence event);

/* The core's callbacks, whose context is the run. */
int gb_call_f(void *context, double t, const double *y, double *dydt);
int gb_call_native_f(void *context, double t, const double *y, double *dydt);
int gb_call_f_explicit(void *context, double t, const double *y, double *dydt);
int gb_call_native_f_explicit(void *context, double t, const double *y, double *dydt);
int gb_call_root_finder(void *problem_context, void *method_context, const gb_equation *equation,
                        double *z, bool *solved);
int gb_call_jac(void *context, double t, const double *y, gb_matrix *jacobian);
int gb_call_on_step(void *context, double t, const double *y, bool *stop);
int gb_poll_run(void *context, double t);
void gb_open_callbacks(lua_State *L);
void gb_open_jac_callback(lua_State *L);

/* Raises if f, at `index`, seems to expect p as its third argument. */
void gb_check_place_of_p(lua_State *L, int index, bool returned_result);

/* stats.c */
void gb_push_stats(lua_State *L, const gb_stats *stats);

#endif

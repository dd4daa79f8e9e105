/* gearbox: solvers for stiff differential equations M y' = f(t, y).
 *
 *   gb_problem problem = GB_PROBLEM_INIT;    set n, f, y0, t0 and t1
 *   gb_options options = GB_OPTIONS_INIT;    change what you need
 *   gb_solution *solution;
 *   gb_error error;
 *   if (gb_solve(&problem, &options, &solution, &error) < 0) puts(error.message);
 *   gb_solution_free(solution);
 *
 * Indices start at 0 here, and at 1 in messages, which Lua shares. Arrays are copied by the call
 * that takes them. The library has no mutable globals: different objects may be used on different
 * threads at once. Structs that callers fill in begin with their own size and only ever grow at
 * the end, so start from the GB_*_INIT macro and a later library will default the rest. One
 * from a later header than the library's is refused. gearbox_lua.h adds what a Lua host needs. */
#ifndef GEARBOX_H
#define GEARBOX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define GB_API __attribute__((visibility("default")))
#else
#define GB_API
#endif

#define GB_VERSION "0.1.0"

/* ---- Outcomes ---- */

/* Zero and above are normal ends; failures are negative. */
typedef enum gb_status {
  GB_OK = 0,
  GB_STOPPED = 1, /* on_step asked to stop */
  GB_EVENT = 2,   /* a terminal event */

  GB_BAD_ARGUMENT = -1,
  GB_NO_MEMORY = -2,
  GB_CALLBACK_FAILED = -3, /* a callback returned non-zero */

  GB_FILE_ERROR = -4,
  GB_TOO_LARGE = -5, /* the Jacobian, or its factors */

  /* Numerical failures. The state is the last good one. */
  GB_MAX_STEPS = -10,
  GB_STEP_TOO_SMALL = -11,
  GB_NOT_FINITE = -12,
  GB_NO_CONVERGENCE = -13,
  GB_SINGULAR = -14,
  GB_TOO_MUCH_OUTPUT = -15,
  GB_HIGH_INDEX = -16,
  GB_EVENTS_ACCUMULATE = -17,
  GB_NO_STEADY_STATE = -18,
  GB_INCONSISTENT = -19,
  GB_UNDETERMINED = -20 /* the switches of a compiled model leave its motion open */
} gb_status;

/* "done", "stopped", "max_steps" and so on: the name that Lua shows as a solution's status. */
GB_API const char *gb_status_name(gb_status status);

/* Receives the explanation of a failure. Every function that takes one accepts NULL. */
typedef struct gb_error {
  char message[400];
} gb_error;

/* A doubt about the answer of a run that went on. A run keeps the first of each kind. The texts are
 * valid until their solution is freed, or their solver is next used. */
typedef struct gb_warning {
  const char *kind; /* such as "unstable_step" */
  double t;
  const char *message; /* names the remedy */
} gb_warning;

/* ---- The problem ---- */

/* Callbacks return 0, or anything else to end the run with GB_CALLBACK_FAILED. */

/* Sets all n entries of dydt. */
typedef int (*gb_rhs_fn)(void *context, double t, const double *y, double *dydt);

/* Fills a Jacobian, which arrives as zeros, by calling gb_matrix_set. */
typedef struct gb_matrix gb_matrix;
typedef int (*gb_jac_fn)(void *context, double t, const double *y, gb_matrix *jacobian);

/* Sets df_row/dy_column. Returns false, and sets nothing, outside the matrix's structure. */
GB_API bool gb_matrix_set(gb_matrix *matrix, size_t row, size_t column, double value);

/* One entry of a sparse matrix. */
typedef struct gb_entry {
  size_t row, column;
  double value;
} gb_entry;

/* An event happens where g changes sign, or at the times of `at`, or at those of `every`: give one
 * of the three. The callbacks are told which event they serve. */
typedef struct gb_event {
  size_t size;
  int (*g)(void *context, size_t index, double t, const double *y, double *value);
  int (*action)(void *context, size_t index, double t, double *y); /* may change y; or NULL */
  int direction;    /* 1: only where g rises as the run goes on; -1: falls; 0: both */
  int64_t terminal; /* the run stops at every so many occurrences; 0: never */
  const char *name; /* for messages, or NULL */

  /* In place of `action`. k is the position of this time in `at`, and for any other event the
   * number of its earlier occurrences. */
  int (*numbered_action)(void *context, size_t index, int64_t k, double t, double *y);

  /* Times in any order; t0 and t1 count. A time that is listed twice fires twice. */
  const double *at;
  size_t at_count;

  /* The times from + k * every, up to `to`. `every` is positive in both directions. Without their
   * flags, `from` is t0 and there is no last time. */
  double every, from, to;
  bool has_from, has_to;
} gb_event;

#define GB_EVENT_INIT \
  { .size = sizeof(gb_event) }

/* An event that happened, with the state before its action. */
typedef struct gb_occurrence {
  size_t index;
  double t;
  const double *y;
} gb_occurrence;

typedef struct gb_problem {
  size_t size;
  size_t n; /* the number of equations */
  gb_rhs_fn f;
  void *context; /* passed to every callback of the problem */
  const double *y0;
  double t0, t1;              /* t1 may lie before t0, and be infinite for a gb_solver */
  gb_jac_fn jac;              /* NULL: take differences */
  int band_lower, band_upper; /* half bandwidths of the Jacobian; -1: not known */
  const double *tstops;       /* times where f jumps, in any order */
  size_t tstop_count;
  gb_rhs_fn f_explicit; /* the non-stiff part: IMEX methods keep it apart, others add it to f */

  const gb_entry *sparsity; /* where the Jacobian may be non-zero; the values are not read */
  size_t sparsity_count;
  const gb_entry *mass; /* the non-zero entries of M; NULL: the identity */
  size_t mass_count;
  const gb_event *events; /* all of one size, which is also the array's stride */
  size_t event_count;
  const bool *nonnegative;  /* per component, or NULL */
  const char *const *names; /* of the components, for messages, or NULL */
  bool f_is_slow; /* as when it is interpreted: "auto" then favours methods that call it less */

  /* For the Lua binding; others leave them NULL. */
  struct gb_compiled *compiled_f, *compiled_f_explicit;
  struct gb_compiled *const *compiled_g; /* one for each event, which may be NULL */
} gb_problem;

#define GB_PROBLEM_INIT \
  { .size = sizeof(gb_problem), .band_lower = -1, .band_upper = -1 }

/* ---- Methods ---- */

/* A Runge-Kutta method, explicit or diagonally implicit. Matrices are stages x stages, by rows, and
 * the nodes are the row sums of a. */
typedef struct gb_tableau {
  size_t size;
  const char *name;
  int stages; /* at most GB_MAX_STAGES */
  int order, embedded_order;
  const double *a, *b;
  const double *b_hat; /* the embedded method, or NULL */

  /* The half of an IMEX pair that f_explicit takes, or NULL. It shares b_hat. */
  const double *a_explicit, *b_explicit;

  /* Dense output is the cubic Hermite interpolant plus, at the fraction s of a step,
   * s^2 (1 - s)^2 h sum quartic_j k_j. The last of these stages + 1 weights is for f at the end of
   * the step. May be NULL. */
  const double *quartic;

  /* What a built-in method has beyond the above. Ignored in a caller's tableau. */
  const struct gb_tableau_extension *extension;
} gb_tableau;

#define GB_TABLEAU_INIT \
  { .size = sizeof(gb_tableau) }

#define GB_MAX_STAGES 32

/* How implicit equations are solved. */
typedef enum gb_iteration_kind {
  GB_NEWTON = 0,         /* modified Newton */
  GB_ANDERSON = 1,       /* accelerated fixed-point iteration, with no Jacobian */
  GB_NEWTON_ANDERSON = 2 /* accelerated modified Newton */
} gb_iteration_kind;

/* The equation M (z - base) = a f(t, z) of one step or stage. */
typedef struct gb_equation {
  size_t n;
  double t, a;
  const double *base;
  /* Sets r = a f(t, z) - M (z - base). Returns non-zero if f failed. */
  int (*residual)(const struct gb_equation *equation, const double *z, double *r);
} gb_equation;

/* Solves the equation from the guess in z, and says in *solved whether it did. */
typedef int (*gb_equation_fn)(void *problem_context, void *method_context,
                              const gb_equation *equation, double *z, bool *solved);

/* A method by name, with its options. Zero leaves an option at its default. */
typedef struct gb_method {
  size_t size;
  const char *name; /* "auto", "BDF", ...; any letter case */
  int max_order;
  const struct gb_method *startup; /* takes the first steps of a multistep method */
  int startup_substeps;
  const gb_tableau *tableau; /* for the method named "RK" */

  gb_iteration_kind iteration;
  int anderson_m; /* the differences that Anderson keeps; here 0 means plain iteration */
  bool anderson_restart;
  double newton_tolerance;       /* at a fixed step, relative to the state; 0: to rounding */
  gb_equation_fn solve_equation; /* in place of the iteration */
  void *context;                 /* its method_context */
} gb_method;

#define GB_METHOD_INIT(method_name) \
  { .size = sizeof(gb_method), .name = (method_name) }

/* ---- Options ---- */

/* Works as lua_Alloc does: frees when new_size is 0, and otherwise acts as realloc. */
typedef void *(*gb_alloc_fn)(void *context, void *block, size_t old_size, size_t new_size);

/* Called after each accepted step. Setting *stop ends the run with GB_STOPPED. */
typedef int (*gb_step_fn)(void *context, double t, const double *y, bool *stop);

/* The texts are valid only during the call. */
typedef void (*gb_warning_fn)(void *context, gb_warning warning);

typedef struct gb_options {
  size_t size;
  const gb_method *method; /* NULL: "auto" */
  double rtol, atol;       /* local error tolerances */
  const double *atols;     /* one per component, in place of atol */
  double first_step;       /* positive in both directions; 0: chosen */
  double max_step;         /* 0: none */
  int64_t max_steps;       /* per gb_solve or gb_solver_advance */

  /* gb_solve stores every step, unless it is given times (in the order of the run) or a spacing. */
  const double *saveat;
  size_t saveat_count;
  double saveat_spacing;

  void *context; /* passed to every callback of the options */
  gb_step_fn on_step;
  /* Called often, with the time reached. Non-zero interrupts the run. */
  int (*poll)(void *context, double t);

  gb_alloc_fn alloc; /* NULL: realloc and free */
  void *alloc_context;

  /* Either of these runs a method of fixed order at a fixed step. Each stretch between tstops takes
   * the longest equal steps that are no longer than dt, or than the span over `steps`. */
  double dt;
  int64_t steps;

  bool ignores_switches; /* for the Lua binding: do not search a compiled model for them */

  /* gb_solve solves again until it can show that at every stored time component i is within
   * atol + rtol max_t |y_i|, or else warns. Every solve calls f, events and poll, but only a last
   * one calls on_step. Callbacks that change the model need before_solve to put it back: it is
   * called before each solve, with the number of earlier ones. */
  bool verify;
  int (*before_solve)(void *context, int count);

  gb_warning_fn on_warning; /* told of each new warning; or NULL */
} gb_options;

#define GB_OPTIONS_INIT \
  { .size = sizeof(gb_options), .rtol = 1e-6, .atol = 1e-9, .max_steps = 1000000 }

/* Work done so far. Owned by the library, which may add fields at the end. */
typedef struct gb_stats {
  int64_t steps, rejected; /* accepted steps, and attempts thrown away */
  int64_t f_evals;         /* those for difference Jacobians included */
  int64_t jac_evals, factorizations;
  const char *linear_solver; /* "dense", "band", "sparse", or "none" before the first Jacobian */
  unsigned kernels;          /* for the Lua binding: the kinds of generated code that ran */
  int64_t switches;          /* met in a compiled model */
} gb_stats;

/* ---- Solving in one call ---- */

typedef struct gb_solution gb_solution;

/* Integrates from t0 to t1; options may be NULL. *solution is the result, or after a numerical
 * failure the part that was computed, or else NULL. The caller frees it. */
GB_API gb_status gb_solve(const gb_problem *problem, const gb_options *options,
                          gb_solution **solution, gb_error *error);

/* Frees a solution, or does nothing with NULL. */
GB_API void gb_solution_free(gb_solution *solution);

/* The number of equations. */
GB_API size_t gb_solution_dimension(const gb_solution *solution);

/* The number of stored times. */
GB_API size_t gb_solution_count(const gb_solution *solution);

/* The stored times, in the order of the run. */
GB_API const double *gb_solution_times(const gb_solution *solution);

/* The stored states, one after the other: component i at time k is entry k * n + i. */
GB_API const double *gb_solution_states(const gb_solution *solution);

/* The order of the step that ends at time k, or 0 if none does: at the start, after a jump in the
   state, and under saveat. */
GB_API int gb_solution_order(const gb_solution *solution, size_t k);

/* Where the run ended, whether or not that point is among the stored ones. */
GB_API double gb_solution_end_time(const gb_solution *solution);

/* The state at gb_solution_end_time. */
GB_API const double *gb_solution_end_state(const gb_solution *solution);

/* How the run ended: what gb_solve returned. */
GB_API gb_status gb_solution_status(const gb_solution *solution);

/* The name of the method that was asked for. */
GB_API const char *gb_solution_method(const gb_solution *solution);

/* The work that the run took. */
GB_API const gb_stats *gb_solution_stats(const gb_solution *solution);

/* The number of events that happened. */
GB_API size_t gb_solution_event_count(const gb_solution *solution);

/* One of them, in the order of the run; k must be below their count. */
GB_API gb_occurrence gb_solution_event(const gb_solution *solution, size_t k);

/* Under verify, an estimate of each component's largest error, infinite if none could be made.
 * NULL without verify, and after a failure. */
GB_API const double *gb_solution_error(const gb_solution *solution);

/* The number of warnings, which is usually 0. */
GB_API size_t gb_solution_warning_count(const gb_solution *solution);

/* One of them; k must be below their count. */
GB_API gb_warning gb_solution_warning(const gb_solution *solution, size_t k);

/* Interpolates the state at t into y. GB_BAD_ARGUMENT outside the span, and under saveat anywhere
 * but at a stored time. */
GB_API gb_status gb_solution_at(const gb_solution *solution, double t, double *y, gb_error *error);

/* ---- Stepping by hand ---- */

typedef struct gb_solver gb_solver;

/* Makes a solver standing at t0; options may be NULL. Calls no callback: timed events at t0 fire in
 * the first gb_solver_step or gb_solver_advance. */
GB_API gb_status gb_solver_new(const gb_problem *problem, const gb_options *options,
                               gb_solver **solver, gb_error *error);

/* Frees a solver, or does nothing with NULL. */
GB_API void gb_solver_free(gb_solver *solver);

/* Takes one accepted step towards t1, or with saveat goes on to the next of its times. Does nothing
 * once gb_solver_finished. After any failure the solver stands at its last good state. */
GB_API gb_status gb_solver_step(gb_solver *solver, gb_error *error);

/* Steps to exactly t, and calls f nowhere beyond it. The model may change between calls. */
GB_API gb_status gb_solver_advance(gb_solver *solver, double t, gb_error *error);

/* Moves to the state y (NULL: the current one) at time t, and drops the method's history. Timed
 * events from t on are due again, but for those that have fired at the current time if t is that.
 */
GB_API gb_status gb_solver_reset(gb_solver *solver, double t, const double *y, gb_error *error);

/* Makes a DAE's state consistent now, as the next step would. Does nothing for an ODE. */
GB_API gb_status gb_solver_settle(gb_solver *solver, gb_error *error);

/* The number of events in the last gb_solver_step or gb_solver_advance. */
GB_API size_t gb_solver_event_count(const gb_solver *solver);

/* One of them; k must be below their count. Its state is valid until the solver next moves. */
GB_API gb_occurrence gb_solver_event(const gb_solver *solver, size_t k);

/* The number of warnings since gb_solver_new. A checkpoint holds them too. */
GB_API size_t gb_solver_warning_count(const gb_solver *solver);

/* One of them; k must be below their count. */
GB_API gb_warning gb_solver_warning(const gb_solver *solver, size_t k);

/* Whether gb_solver_step has nothing left to do. */
GB_API bool gb_solver_finished(const gb_solver *solver);

/* The current time. */
GB_API double gb_solver_time(const gb_solver *solver);

/* The current state, valid until the solver next moves. */
GB_API const double *gb_solver_state(const gb_solver *solver);

/* The work done since gb_solver_new. */
GB_API const gb_stats *gb_solver_stats(const gb_solver *solver);

/* ---- Steady states ---- */

/* Integrates from y0 towards rest, no further than t1, and polishes the result with Newton's
 * method. Fills y, also after a numerical failure, and *t and *stats unless they are NULL.
 * stats_size is sizeof *stats. */
GB_API gb_status gb_steady_state(const gb_problem *problem, const gb_options *options, double *y,
                                 double *t, gb_stats *stats, size_t stats_size, gb_error *error);

/* ---- Checkpoints ---- */

/* Writes a checkpoint of the solver if it fits in `capacity` bytes, and returns its size. */
GB_API size_t gb_solver_checkpoint(gb_solver *solver, void *bytes, size_t capacity);

/* Resumes from a checkpoint made with the same problem and options. A damaged or mismatched one is
 * GB_BAD_ARGUMENT, and leaves the solver as it was. Other names or another mass give a warning. */
GB_API gb_status gb_solver_restore(gb_solver *solver, const void *bytes, size_t size,
                                   gb_error *error);

/* Writes a checkpoint to a file, which is replaced whole or not at all. */
GB_API gb_status gb_solver_save(gb_solver *solver, const char *path, gb_error *error);

/* Resumes from a file that gb_solver_save wrote. */
GB_API gb_status gb_solver_load(gb_solver *solver, const char *path, gb_error *error);

/* ---- Handing Lua a native right-hand side ---- */

/* A full userdata that starts with this struct, and has the registry's metatable of this name,
 * serves as `f` in Lua. gb_lua_push_native makes one; so does this, without the library:
 *
 *   gb_native *native = lua_newuserdatauv(L, sizeof *native, 0);
 *   *native = (gb_native){.size = sizeof *native, .n = 3, .f = robertson};
 *   luaL_newmetatable(L, GB_NATIVE_METATABLE);
 *   lua_setmetatable(L, -2); */
#define GB_NATIVE_METATABLE "gearbox.native"

typedef struct gb_native {
  size_t size;
  size_t n; /* the number of equations, checked against y0 */
  gb_rhs_fn f;
  void *context; /* must live as long as the userdata */
} gb_native;

#ifdef __cplusplus
}
#endif

#endif

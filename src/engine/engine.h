/* pathsim's engines: methods that the caller drives stage by stage, and that never call f.
   docs/engines.md gives the protocol. A call that is refused changes nothing. Vectors passed in
   must be finite. */
#ifndef GB_ENGINE_H
#define GB_ENGINE_H

#include "control/gear_rule.h"
#include "methods/history.h"
#include "methods/rk_stages.h"
#include "methods/stepper.h"

typedef enum {
  GB_ENGINE_IDLE,     /* new, reset or reverted */
  GB_ENGINE_BUFFERED, /* a step is open, and untouched */
  GB_ENGINE_STEPPED,  /* all its stages are done, and it can still be reverted */
  GB_ENGINE_WORKING   /* in between those two */
} gb_engine_phase;

typedef struct {
  bool success;
  double error;
  double scale; /* of the next step; 0 before the last stage */
} gb_engine_result;

typedef struct gb_engine {
  gb_method_info info; /* with a tableau it is a one-step engine, and otherwise GEAR */
  size_t size;
  int order;
  double atol, rtol;
  double *x, *initial, *scratch;
  gb_history history;
  gb_engine_phase phase;
  int stages_done;

  struct gb_engine *starter; /* GEAR only */

  /* One-step engines only. A step is one pass through the tableau for each substep, or with step
     doubling three: the whole substep, then its halves. */
  int substeps;
  gb_rk_stages slopes;
  double *pass_start, *coarse;
  double worst_error; /* of the substeps so far */
} gb_engine;

/* ---- engine.c ---- */

/* Check the arena afterwards; then give a GEAR engine its starter, and call gb_engine_reset. */
void gb_engine_init(gb_engine *engine, gb_arena *arena, const gb_method_info *info, size_t size,
                    int substeps);

void gb_engine_set(gb_engine *engine, const double *x);
void gb_engine_set_tolerances(gb_engine *engine, double atol, double rtol);

/* Starts afresh from `initial`, or if that is NULL from the stored initial value. */
void gb_engine_reset(gb_engine *engine, const double *initial);

/* Whether the starter takes the open step or, if none is open, the next. */
bool gb_engine_in_startup(const gb_engine *engine);

/* The engine's own stages, whatever its starter's. Times are fractions of the step. */
int gb_engine_stage_count(const gb_engine *engine);
double gb_engine_stage_time(const gb_engine *engine, int stage);

gb_status gb_engine_buffer(gb_engine *engine, double dt, gb_error *error);
gb_status gb_engine_revert(gb_engine *engine, gb_error *error);

/* Refuses `call` unless a step of dt is open and `stage` is the next to be done. */
gb_status gb_engine_check_turn(const gb_engine *engine, const char *call, int stage, double dt,
                               gb_error *error);

/* The current stage reads x = g(x) = base + a f(x). Fills g and returns a: 0 if it is explicit. */
double gb_engine_map(const gb_engine *engine, const double *f, double *g);

/* Moves to the next iterate of the current stage. */
void gb_engine_iterate(gb_engine *engine, const double *x);

/* Ends the current stage, given f at its solution. */
gb_engine_result gb_engine_step(gb_engine *engine, const double *f);

/* The error controller. Only GEAR52A reads `defect_above`, and changes its order. */
gb_engine_result gb_engine_control_error(gb_engine *engine, const double *defect,
                                         const double *defect_above);

/* ---- one_step.c ---- */

/* The largest component of a defect, in tolerances. */
double gb_engine_error(const gb_engine *engine, const double *defect);

void gb_one_step_begin(gb_engine *engine);
double gb_one_step_formula(const gb_engine *engine, double *base);
gb_engine_result gb_one_step_end_stage(gb_engine *engine, const double *f);

/* ---- checkpoint.c ---- */

/* Writes a checkpoint if it fits, and returns its size. Not for a WORKING engine. */
size_t gb_engine_checkpoint(gb_engine *engine, void *bytes, size_t capacity);

gb_status gb_engine_restore(gb_engine *engine, gb_allocator allocator, const void *bytes,
                            size_t size, gb_error *error);

#endif

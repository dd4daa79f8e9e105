/* Runge-Kutta steps, stage by stage: the ESDIRK engines, and the starters of the GEAR engines. */
#include "base/vector.h"
#include "engine/engine.h"

typedef enum { EMBEDDED, COARSE, FIRST_HALF, SECOND_HALF } pass_kind;

/* Where a stage of the step lies. */
typedef struct {
  int row; /* of the tableau */
  pass_kind kind;
  double start, length; /* of its pass, as fractions of the step */
} place;

static int passes_per_substep(const gb_tableau *tableau) { return tableau->b_hat ? 1 : 3; }

static place place_of(const gb_engine *engine, int stage) {
  const gb_tableau *tableau = engine->info.tableau;
  int pass = stage / tableau->stages, substep = pass / passes_per_substep(tableau);
  pass_kind kind = tableau->b_hat ? EMBEDDED : (pass_kind)(COARSE + pass % 3);
  return (place){.row = stage % tableau->stages,
                 .kind = kind,
                 .start = (substep + (kind == SECOND_HALF ? 0.5 : 0)) / engine->substeps,
                 .length = (kind >= FIRST_HALF ? 0.5 : 1) / engine->substeps};
}

int gb_engine_stage_count(const gb_engine *engine) {
  const gb_tableau *tableau = engine->info.tableau;
  return tableau ? engine->substeps * passes_per_substep(tableau) * tableau->stages : 1;
}

double gb_engine_stage_time(const gb_engine *engine, int stage) {
  if (!engine->info.tableau) return 1;
  place at = place_of(engine, stage);
  return at.start + at.length * gb_tableau_node(engine->info.tableau, at.row);
}

double gb_engine_error(const gb_engine *engine, const double *defect) {
  if (!gb_all_finite(engine->size, defect)) return INFINITY;
  double error = 1e-16;
  for (size_t i = 0; i < engine->size; i++) /* gb_max passes over 0 / 0 */
    error = gb_max(fabs(defect[i]) / (engine->atol + engine->rtol * fabs(engine->x[i])), error);
  return error;
}

void gb_one_step_begin(gb_engine *engine) {
  gb_copy(engine->size, engine->pass_start, engine->x);
  engine->worst_error = 0;
}

double gb_one_step_formula(const gb_engine *engine, double *base) {
  const gb_tableau *tableau = engine->info.tableau;
  place at = place_of(engine, engine->stages_done);
  double h = at.length * engine->history.steps[0];
  gb_rk_stage_base(&engine->slopes, at.row, engine->pass_start, h, base);
  return h * tableau->a[at.row * tableau->stages + at.row];
}

/* A state that overflows is not taken, and fails the step. */
static void move_to(gb_engine *engine, const double *x) {
  if (gb_all_finite(engine->size, x))
    gb_copy(engine->size, engine->x, x);
  else
    engine->worst_error = INFINITY;
}

static void end_pass(gb_engine *engine, place at) {
  double h = at.length * engine->history.steps[0], *work = engine->scratch;
  if (!gb_tableau_ends_on_last_stage(engine->info.tableau)) {
    gb_rk_result(&engine->slopes, engine->pass_start, h, work);
    move_to(engine, work);
  }
  if (at.kind == COARSE) {
    gb_copy(engine->size, engine->coarse, engine->x);
    gb_copy(engine->size, engine->x, engine->pass_start);
    return;
  }
  gb_copy(engine->size, engine->pass_start, engine->x);
  if (at.kind == FIRST_HALF) return;
  if (at.kind == EMBEDDED) {
    gb_rk_error(&engine->slopes, h, work);
  } else { /* Richardson: the halves err by (fine - coarse) / (2^p - 1) */
    double share = 1 / (ldexp(1, engine->order) - 1);
    gb_combine(engine->size, share, engine->x, -share, engine->coarse, work);
  }
  engine->worst_error = gb_max(engine->worst_error, gb_engine_error(engine, work));
}

/* The power of the step size in the error estimate. */
static int estimate_order(const gb_tableau *tableau) {
  bool embedded_is_lower = tableau->b_hat && tableau->embedded_order < tableau->order;
  return 1 + (embedded_is_lower ? tableau->embedded_order : tableau->order);
}

gb_engine_result gb_one_step_end_stage(gb_engine *engine, const double *f) {
  const gb_tableau *tableau = engine->info.tableau;
  place at = place_of(engine, engine->stages_done);
  gb_copy(engine->size, engine->slopes.k + at.row * engine->size, f);
  if (at.row == tableau->stages - 1) end_pass(engine, at);
  if (++engine->stages_done == gb_engine_stage_count(engine)) {
    double error = engine->worst_error;
    engine->phase = GB_ENGINE_STEPPED;
    return (gb_engine_result){error <= 1, error, gb_gear_scale(error, estimate_order(tableau))};
  }
  engine->phase = GB_ENGINE_WORKING;
  bool next_is_explicit = gb_one_step_formula(engine, engine->scratch) == 0;
  if (next_is_explicit) move_to(engine, engine->scratch);
  return (gb_engine_result){.success = true};
}

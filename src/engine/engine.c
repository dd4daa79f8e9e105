/* The order of calls, and the GEAR step. */
#include "engine/engine.h"

#include "base/status.h"
#include "base/vector.h"

static bool varies_order(const gb_engine *engine) {
  return engine->info.traits & GB_VARIABLE_ORDER;
}

static int history_capacity(const gb_engine *engine) {
  if (engine->info.tableau) return 1;
  return varies_order(engine) ? GB_GEAR_HIGHEST_ORDER + 1 : engine->info.order;
}

void gb_engine_init(gb_engine *engine, gb_arena *arena, const gb_method_info *info, size_t size,
                    int substeps) {
  *engine = (gb_engine){.info = *info, .size = size, .order = info->order, .substeps = substeps};
  engine->x = GB_NEW(arena, double, size);
  engine->initial = GB_NEW(arena, double, size);
  engine->scratch = GB_NEW(arena, double, 2 * size);
  gb_history_init(&engine->history, arena, size, history_capacity(engine));
  if (!info->tableau) return;
  gb_rk_stages_init(&engine->slopes, arena, info->tableau, size, false);
  engine->pass_start = GB_NEW(arena, double, size);
  engine->coarse = GB_NEW(arena, double, size);
}

void gb_engine_set(gb_engine *engine, const double *x) {
  for (; engine; engine = engine->starter) memmove(engine->x, x, engine->size * sizeof *x);
}

void gb_engine_set_tolerances(gb_engine *engine, double atol, double rtol) {
  for (; engine; engine = engine->starter) {
    engine->atol = atol;
    engine->rtol = rtol;
  }
}

void gb_engine_reset(gb_engine *engine, const double *initial) {
  if (!initial) initial = engine->initial;
  gb_engine_set(engine, initial);
  if (varies_order(engine)) engine->order = GB_GEAR_LOWEST_ORDER;
  for (; engine; engine = engine->starter) {
    gb_copy(engine->size, engine->initial, engine->x);
    engine->history.count = 0;
    engine->phase = GB_ENGINE_IDLE;
  }
}

static bool is_open(const gb_engine *engine) {
  return engine->phase == GB_ENGINE_BUFFERED || engine->phase == GB_ENGINE_WORKING;
}

bool gb_engine_in_startup(const gb_engine *engine) {
  return engine->history.count + !is_open(engine) < engine->history.capacity;
}

static void open_step(gb_engine *engine, double dt) {
  gb_history_push(&engine->history, engine->x, dt);
  engine->phase = GB_ENGINE_BUFFERED;
  engine->stages_done = 0;
  if (engine->info.tableau) gb_one_step_begin(engine);
}

gb_status gb_engine_buffer(gb_engine *engine, double dt, gb_error *error) {
  if (!isfinite(dt) || dt == 0)
    return GB_REFUSE(error, "bad step 'dt' (%g): give a finite number other than 0", dt);
  if (engine->phase == GB_ENGINE_WORKING)
    return GB_REFUSE(error, "buffer in the middle of a step: finish its stages, or revert it");
  if (engine->starter && engine->history.count > 0 && (dt > 0) != (engine->history.steps[0] > 0))
    return GB_REFUSE(error, "bad step 'dt' (%g): the history runs the other way, so reset first",
                     dt);
  open_step(engine, dt);
  if (gb_engine_in_startup(engine)) open_step(engine->starter, dt);
  return GB_OK;
}

gb_status gb_engine_revert(gb_engine *engine, gb_error *error) {
  if (engine->phase == GB_ENGINE_IDLE)
    return GB_REFUSE(error, "there is no step to revert: each buffer allows one revert");
  gb_engine_set(engine, engine->history.states[0]);
  gb_history_pop(&engine->history);
  engine->phase = GB_ENGINE_IDLE;
  if (engine->starter) {
    engine->starter->history.count = 0;
    engine->starter->phase = GB_ENGINE_IDLE;
  }
  return GB_OK;
}

gb_status gb_engine_check_turn(const gb_engine *engine, const char *call, int stage, double dt,
                               gb_error *error) {
  if (!is_open(engine))
    return GB_REFUSE(error, "%s before buffer: begin each step with buffer(dt)", call);
  if (dt != engine->history.steps[0])
    return GB_REFUSE(error, "bad step 'dt' for %s (%.17g): buffer was given %.17g", call, dt,
                     engine->history.steps[0]);
  if (stage != engine->stages_done)
    return GB_REFUSE(error,
                     "%s at stage %d, but stage %d is due: call step once for each time that "
                     "stages(t, dt) gives",
                     call, stage + 1, engine->stages_done + 1);
  return GB_OK;
}

double gb_engine_map(const gb_engine *engine, const double *f, double *g) {
  if (gb_engine_in_startup(engine)) engine = engine->starter;
  double a = engine->info.tableau ? gb_one_step_formula(engine, g)
                                  : gb_history_formula(&engine->history, engine->order, g);
  gb_axpy(engine->size, a, f, g);
  return a;
}

void gb_engine_iterate(gb_engine *engine, const double *x) {
  gb_engine_set(engine, x);
  engine->phase = GB_ENGINE_WORKING;
}

gb_engine_result gb_engine_control_error(gb_engine *engine, const double *defect,
                                         const double *defect_above) {
  double error = gb_engine_error(engine, defect);
  gb_engine_result result = {error <= 1, error, gb_gear_scale(error, engine->order)};
  if (varies_order(engine)) {
    result.error = gb_engine_error(engine, defect_above);
    engine->order = gb_gear_next_order(engine->order, error, result.error);
  }
  return result;
}

static gb_engine_result end_gear_step(gb_engine *engine, const double *f) {
  double *below = engine->scratch, *above = below + engine->size;
  gb_history_defect(&engine->history, engine->order - 1, engine->x, f, below);
  if (varies_order(engine))
    gb_history_defect(&engine->history, engine->order + 1, engine->x, f, above);
  engine->phase = GB_ENGINE_STEPPED;
  return gb_engine_control_error(engine, below, above);
}

gb_engine_result gb_engine_step(gb_engine *engine, const double *f) {
  if (engine->info.tableau) return gb_one_step_end_stage(engine, f);
  if (!gb_engine_in_startup(engine)) return end_gear_step(engine, f);
  gb_engine_result result = gb_one_step_end_stage(engine->starter, f);
  gb_copy(engine->size, engine->x, engine->starter->x);
  engine->phase = engine->starter->phase;
  engine->stages_done = engine->starter->stages_done;
  return result;
}

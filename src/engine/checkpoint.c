/* Engine checkpoints; docs/engines.md lists the fields. A starter carries nothing from one step to
   the next, so only its identity is saved. */
#include <string.h>

#include "base/archive.h"
#include "base/status.h"
#include "engine/engine.h"

#define KIND "engine"
#define MISMATCH "the checkpoint does not match this engine, "

static bool same_numbers(gb_archive *archive, const double *values, int count) {
  for (int k = 0; k < count; k++)
    if (!gb_archive_same_number(archive, values[k])) return false;
  return true;
}

/* A built-in tableau is known by its name, and a user's by its coefficients. */
static bool same_method(gb_archive *archive, const gb_method_info *info) {
  if (!gb_archive_same_text(archive, info->name)) return false;
  if (strcmp(info->name, "RK") != 0) return true;
  const gb_tableau *tableau = info->tableau;
  int stages = tableau->stages, embedded = tableau->b_hat ? stages : 0;
  return gb_archive_same_count(archive, stages) && gb_archive_same_count(archive, embedded) &&
         same_numbers(archive, tableau->a, stages * stages) &&
         same_numbers(archive, tableau->b, stages) &&
         same_numbers(archive, tableau->b_hat, embedded);
}

static gb_status transfer_identity(gb_archive *archive, const gb_engine *engine, gb_error *error) {
  const gb_engine *starter = engine->starter;
  if (!same_method(archive, &engine->info))
    return GB_REFUSE(error, MISMATCH "whose method is %s", engine->info.name);
  if (!gb_archive_same_count(archive, (int64_t)engine->size))
    return GB_REFUSE(error, MISMATCH "whose state has %zu components", engine->size);
  if (starter && !same_method(archive, &starter->info))
    return GB_REFUSE(error, MISMATCH "whose startup is %s", starter->info.name);
  if (starter && !gb_archive_same_count(archive, starter->substeps))
    return GB_REFUSE(error, MISMATCH "whose startup_substeps is %d", starter->substeps);
  return GB_OK;
}

static void transfer_state(gb_archive *archive, gb_engine *engine) {
  gb_history *history = &engine->history;
  bool varies = engine->info.traits & GB_VARIABLE_ORDER;
  int phase = (int)engine->phase;
  gb_archive_int(archive, &engine->order, varies ? GB_GEAR_LOWEST_ORDER : engine->info.order,
                 varies ? GB_GEAR_HIGHEST_ORDER : engine->info.order);
  gb_archive_int(archive, &phase, GB_ENGINE_IDLE, GB_ENGINE_STEPPED);
  engine->phase = (gb_engine_phase)phase;
  gb_archive_numbers(archive, engine->x, engine->size);
  gb_archive_numbers(archive, engine->initial, engine->size);
  gb_archive_int(archive, &history->count, phase != GB_ENGINE_IDLE, history->capacity);
  for (int j = 0; j < history->count; j++) {
    gb_archive_numbers(archive, &history->steps[j], 1);
    gb_archive_numbers(archive, history->states[j], engine->size);
    if (history->steps[j] == 0 || (history->steps[j] > 0) != (history->steps[0] > 0))
      archive->failed = true;
  }
}

size_t gb_engine_checkpoint(gb_engine *engine, void *bytes, size_t capacity) {
  gb_archive archive = gb_archive_begin(bytes, capacity, KIND);
  (void)transfer_identity(&archive, engine, NULL);
  transfer_state(&archive, engine);
  return gb_archive_finish(&archive);
}

/* Reads the state into a spare engine, so that a damaged checkpoint changes nothing. */
static gb_status validate_state(gb_archive archive, const gb_engine *engine, gb_allocator allocator,
                                gb_error *error) {
  gb_arena arena = {.allocator = allocator};
  gb_engine spare;
  gb_engine_init(&spare, &arena, &engine->info, engine->size, 1);
  bool has_memory = !arena.failed;
  if (has_memory) transfer_state(&archive, &spare);
  gb_arena_free(&arena);
  if (!has_memory) return GB_OUT_OF_MEMORY(error);
  if (gb_archive_is_spent(&archive)) return GB_OK;
  return GB_REFUSE(error, "the checkpoint is damaged: it holds a state that no engine can be in");
}

/* Makes the one-step engine ready for the stages of a step that was buffered before the save. */
static void reopen(const gb_engine *engine, gb_engine *one_step) {
  const gb_history *history = &engine->history;
  if (one_step != engine)
    gb_history_push(&one_step->history, history->states[0], history->steps[0]);
  one_step->phase = GB_ENGINE_BUFFERED;
  one_step->stages_done = 0;
  one_step->worst_error = 0;
  memcpy(one_step->pass_start, history->states[0], engine->size * sizeof(double));
}

gb_status gb_engine_restore(gb_engine *engine, gb_allocator allocator, const void *bytes,
                            size_t size, gb_error *error) {
  gb_archive archive;
  GB_TRY(gb_archive_open(&archive, bytes, size, KIND, error));
  GB_TRY(transfer_identity(&archive, engine, error));
  GB_TRY(validate_state(archive, engine, allocator, error));
  transfer_state(&archive, engine);
  engine->stages_done = 0;
  if (engine->starter) gb_engine_reset(engine->starter, engine->initial);
  gb_engine_set(engine, engine->x);
  if (engine->phase == GB_ENGINE_BUFFERED)
    reopen(engine, engine->starter ? engine->starter : engine);
  return GB_OK;
}

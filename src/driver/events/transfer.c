/* The state of events in a checkpoint. */
#include "driver/events/events.h"

/* Format 1 has this in its portable part, so its order is fixed there. */
static void transfer_search_state(gb_event_state *state, gb_archive *archive) {
  gb_archive_int(archive, &state->accumulation, 0, 3);
  bool *flags[] = {&state->is_near, &state->is_rebounding, &state->has_bounced};
  for (size_t k = 0; k < GB_LENGTH(flags); k++) gb_archive_flag(archive, flags[k]);
  double *numbers[] = {&state->value,   &state->peak,      &state->shift,
                       &state->release, &state->last_time, &state->last_gap};
  for (size_t k = 0; k < GB_LENGTH(numbers); k++) gb_archive_bits(archive, numbers[k], 1);
}

void gb_transfer_events(gb_events *events, gb_archive *archive) {
  for (size_t k = 0; k < events->count; k++) {
    gb_event_state *state = &events->states[k];
    gb_archive_count(archive, &state->count, 0, INT64_MAX / 4);
    if (!events->given[k].g) continue;
    gb_archive_int(archive, &state->side, -1, 1);
    if (archive->format == 1) {
      transfer_search_state(state, archive);
      continue;
    }
    /* Then the sign of g is only rounding, and the side must be believed. */
    bool has_just_happened = state->is_near && state->last_time == events->path->t;
    gb_archive_flag(archive, &has_just_happened);
    if (archive->is_reading) state->is_near = has_just_happened;
  }
}

void gb_transfer_event_internals(gb_events *events, gb_archive *archive) {
  gb_archive_bits(archive, &events->step_limit, 1);
  for (size_t k = 0; archive->format > 1 && k < events->count; k++)
    if (events->given[k].g) transfer_search_state(&events->states[k], archive);
}

/* Gives a request arrays of its own. */
#include "driver/request/fields.h"

static const char *copy_text(gb_arena *arena, const char *text) {
  return text ? GB_COPY(arena, char, text, strlen(text) + 1) : NULL;
}

static const void *copy_items(gb_arena *arena, const gb_field *field, const void *items,
                              size_t count) {
  if (field->kind == GB_FIELD_TEXT) return copy_text(arena, items);
  void *copy = gb_arena_copy(arena, items, count, field->item_size);
  if (field->kind != GB_FIELD_TEXTS) return copy;
  const char **texts = copy;
  for (size_t k = 0; texts && k < count; k++) texts[k] = copy_text(arena, texts[k]);
  return copy;
}

/* Without memory the field stays as it was, so that set-up may go on to its one check. */
static inline void own_field(void *base, const gb_field *field, gb_arena *arena) {
  if (field->kind < GB_FIELD_TEXT || field->kind == GB_FIELD_EVENTS) return;
  const void *items = gb_field_pointer(base, field);
  if (!items) return;
  const void *copy = copy_items(arena, field, items, gb_field_length(base, field));
  if (copy) gb_set_field_pointer(base, field, copy);
}

static const gb_event *copy_events(const gb_problem *problem, gb_arena *arena) {
  if (problem->event_count == 0) return NULL;
  gb_event *events = GB_NEW(arena, gb_event, problem->event_count);
  for (size_t k = 0; events && k < problem->event_count; k++) {
    events[k] = gb_given_event(problem, k);
    GB_FOR_EACH_FIELD (field, gb_event_fields) own_field(&events[k], field, arena);
  }
  return events;
}

void gb_own_request(gb_request *request, gb_arena *arena) {
  GB_FOR_EACH_FIELD (field, gb_request_fields) own_field(request, field, arena);
  request->problem.events = copy_events(&request->problem, arena);
  request->options.method = NULL;
}

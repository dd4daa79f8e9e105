/* Gives a request arrays of its own. */
#include "driver/request/request.h"

static const char *copy_text(gb_arena *arena, const char *text) {
  return text ? GB_COPY(arena, char, text, strlen(text) + 1) : NULL;
}

static void copy_events(gb_problem *problem, gb_arena *arena) {
  if (problem->event_count == 0) return;
  gb_event *events = GB_NEW(arena, gb_event, problem->event_count);
  for (size_t k = 0; events && k < problem->event_count; k++) {
    events[k] = gb_given_event(problem, k);
    events[k].name = copy_text(arena, events[k].name);
  }
  problem->events = events;
}

void gb_own_request(gb_request *request, gb_arena *arena) {
  gb_problem *problem = &request->problem;
  gb_options *options = &request->options;
  options->method = NULL;
  if (options->atols) options->atols = GB_COPY(arena, double, options->atols, problem->n);
  if (options->saveat)
    options->saveat = GB_COPY(arena, double, options->saveat, options->saveat_count);
  copy_events(problem, arena);
  if (problem->sparsity)
    problem->sparsity = GB_COPY(arena, gb_entry, problem->sparsity, problem->sparsity_count);
  if (problem->nonnegative)
    problem->nonnegative = GB_COPY(arena, bool, problem->nonnegative, problem->n);
  if (!problem->names) return;
  const char **names = GB_NEW(arena, const char *, problem->n);
  for (size_t i = 0; names && i < problem->n; i++) names[i] = copy_text(arena, problem->names[i]);
  problem->names = names;
}

/* The record of the events that happened. */
#ifndef GB_EVENT_LOG_H
#define GB_EVENT_LOG_H

#include "base/memory.h"

typedef struct {
  gb_buffer entries, states;
} gb_event_log;

/* Makes room for so many more, after which adding them cannot fail. */
gb_status gb_reserve_event_log(gb_event_log *log, gb_allocator allocator, size_t n, size_t more);
void gb_log_event(gb_event_log *log, gb_allocator allocator, size_t n, gb_occurrence event);

static inline void gb_clear_event_log(gb_event_log *log) {
  log->entries.used = log->states.used = 0;
}

size_t gb_logged_event_count(const gb_event_log *log);
gb_occurrence gb_logged_event(const gb_event_log *log, size_t n, size_t k);
void gb_free_event_log(gb_event_log *log, gb_allocator allocator);

#endif

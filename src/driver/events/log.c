#include "driver/events/log.h"

#include "base/limits.h"
#include "base/vector.h"

typedef struct {
  size_t index;
  double t;
} log_entry;

size_t gb_logged_event_count(const gb_event_log *log) { return GB_COUNT(log->entries, log_entry); }

gb_occurrence gb_logged_event(const gb_event_log *log, size_t n, size_t k) {
  const log_entry *entry = (const log_entry *)log->entries.data + k;
  return (gb_occurrence){entry->index, entry->t, (const double *)log->states.data + k * n};
}

void gb_free_event_log(gb_event_log *log, gb_allocator allocator) {
  gb_buffer_free(&log->entries, allocator);
  gb_buffer_free(&log->states, allocator);
}

gb_status gb_reserve_event_log(gb_event_log *log, gb_allocator allocator, size_t n, size_t more) {
  if (GB_COUNT(log->states, double) > (size_t)GB_MAX_SAVED_NUMBERS) return GB_TOO_MUCH_OUTPUT;
  return gb_buffer_reserve(&log->entries, allocator, more * sizeof(log_entry)) &&
                 gb_buffer_reserve(&log->states, allocator, more * n * sizeof(double))
             ? GB_OK
             : GB_NO_MEMORY;
}

void gb_log_event(gb_event_log *log, gb_allocator allocator, size_t n, gb_occurrence event) {
  *GB_PUSH(&log->entries, allocator, log_entry) = (log_entry){event.index, event.t};
  gb_copy(n, gb_buffer_push(&log->states, allocator, n * sizeof(double)), event.y);
}

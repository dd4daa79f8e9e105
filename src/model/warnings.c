#include "model/warnings.h"

#include <stdarg.h>
#include <stdio.h>

#include "model/system.h"

enum { MAX_WARNINGS = 16 }; /* more than there are kinds */

bool gb_has_warning(const gb_warnings *warnings, const char *kind) {
  for (size_t k = 0; k < warnings->count; k++)
    if (strcmp(warnings->records[k].kind, kind) == 0) return true;
  return false;
}

gb_warning gb_warning_at(const gb_warnings *warnings, size_t k) {
  if (k < warnings->count) return gb_view_warning(&warnings->records[k]);
  return (gb_warning){"no_memory", NAN, "not enough memory to keep a warning: run again with more"};
}

gb_warning_record gb_record_warning(gb_warning warning) {
  gb_warning_record record = {.t = warning.t};
  (void)snprintf(record.kind, sizeof record.kind, "%s", warning.kind);
  (void)snprintf(record.message, sizeof record.message, "%s", warning.message);
  return record;
}

/* A failure here does not count against the arena. */
static void store(gb_warnings *warnings, gb_arena *arena, gb_warning warning) {
  bool had_failed = arena->failed;
  if (!warnings->records) warnings->records = GB_NEW(arena, gb_warning_record, MAX_WARNINGS);
  arena->failed = had_failed;
  warnings->has_lost_one |= !warnings->records;
  if (warnings->records && warnings->count < MAX_WARNINGS)
    warnings->records[warnings->count++] = gb_record_warning(warning);
}

void gb_add_warning(gb_warnings *warnings, gb_arena *arena, gb_warning warning) {
  if (gb_has_warning(warnings, warning.kind)) return;
  store(warnings, arena, warning);
  if (warnings->listener) warnings->listener(warnings->context, warning);
}

void gb_warn(gb_system *system, const char *kind, double t, const char *format, ...) {
  if (gb_has_warning(&system->warnings, kind)) return;
  gb_error words;
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(words.message, sizeof words.message, format, arguments);
  va_end(arguments);
  gb_add_warning(&system->warnings, system->arena, (gb_warning){kind, t, words.message});
}

/* `text` is `size` bytes, with zeros after its end. */
static void transfer_text(gb_archive *archive, char *text, size_t size) {
  int length = (int)strlen(text);
  gb_archive_int(archive, &length, 0, (int)size - 1);
  for (int k = 0; k < length && !archive->failed; k++) {
    int byte = (unsigned char)text[k];
    gb_archive_int(archive, &byte, 1, UINT8_MAX);
    text[k] = (char)byte;
  }
}

void gb_warnings_transfer(gb_warnings *warnings, gb_arena *arena, gb_archive *archive) {
  int count = (int)gb_warning_count(warnings);
  gb_archive_int(archive, &count, 0, MAX_WARNINGS + 1);
  if (archive->is_reading) {
    warnings->count = 0;
    warnings->has_lost_one = false;
  }
  for (int k = 0; k < count && !archive->failed; k++) {
    gb_warning_record record = {0};
    if (!archive->is_reading) record = gb_record_warning(gb_warning_at(warnings, (size_t)k));
    gb_archive_bits(archive, &record.t, 1);
    transfer_text(archive, record.kind, sizeof record.kind);
    transfer_text(archive, record.message, sizeof record.message);
    if (archive->is_reading && !archive->failed) store(warnings, arena, gb_view_warning(&record));
  }
}

#include "model/warnings.h"

#include <stdarg.h>
#include <stdio.h>

#include "model/system.h"

bool gb_has_warning(const gb_warnings *warnings, const char *kind) {
  for (size_t k = 0; k < warnings->count; k++)
    if (strcmp(warnings->records[k].kind, kind) == 0) return true;
  return false;
}

/* A failure here does not count against the arena. */
static bool make_room(gb_warnings *warnings, gb_arena *arena) {
  bool had_failed = arena->failed;
  if (!warnings->records) warnings->records = GB_NEW(arena, gb_warning_record, GB_MAX_WARNINGS);
  arena->failed = had_failed;
  return warnings->records != NULL;
}

void gb_warn(gb_system *system, const char *kind, double t, const char *format, ...) {
  gb_warnings *warnings = &system->warnings;
  if (gb_has_warning(warnings, kind) || warnings->count == GB_MAX_WARNINGS) return;
  if (!make_room(warnings, system->arena)) {
    warnings->has_lost_one = true;
    return;
  }
  gb_warning_record *record = &warnings->records[warnings->count++];
  *record = (gb_warning_record){.t = t};
  (void)snprintf(record->kind, sizeof record->kind, "%s", kind);
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(record->message, sizeof record->message, format, arguments);
  va_end(arguments);
}

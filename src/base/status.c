#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>

void gb_explain(gb_error *error, const char *format, ...) {
  if (!error) return;
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
}

const char *gb_status_name(gb_status status) {
  switch (status) {
  case GB_OK: return "done";
  case GB_STOPPED: return "stopped";
  case GB_EVENT: return "event";
  case GB_BAD_ARGUMENT: return "bad_argument";
  case GB_NO_MEMORY: return "no_memory";
  case GB_CALLBACK_FAILED: return "callback_failed";
  case GB_FILE_ERROR: return "file_error";
  case GB_TOO_LARGE: return "too_large";
  case GB_MAX_STEPS: return "max_steps";
  case GB_STEP_TOO_SMALL: return "step_too_small";
  case GB_NOT_FINITE: return "not_finite";
  case GB_NO_CONVERGENCE: return "no_convergence";
  case GB_SINGULAR: return "singular";
  case GB_TOO_MUCH_OUTPUT: return "too_much_output";
  case GB_HIGH_INDEX: return "high_index";
  case GB_EVENTS_ACCUMULATE: return "events_accumulate";
  case GB_NO_STEADY_STATE: return "no_steady_state";
  case GB_UNDETERMINED: return "undetermined";
  case GB_INCONSISTENT: return "inconsistent";
  }
  return "unknown";
}

/* Doubts about the answer of a run that goes on. docs/trust.md lists their kinds. */
#ifndef GB_WARNINGS_H
#define GB_WARNINGS_H

#include "base/memory.h"

/* Holds no pointer, so that it can be copied to a solution, a checkpoint or another process. */
typedef struct {
  double t;
  char kind[32], message[400];
} gb_warning_record;

enum { GB_MAX_WARNINGS = 16 }; /* more than there are kinds */

typedef struct {
  gb_warning_record *records; /* made on first use */
  size_t count;
  bool has_lost_one; /* for want of memory */
} gb_warnings;

struct gb_system;

/* Adds a warning, unless there is one of its kind already. `kind` is a short name such as
   "unstable_step", t is the user's time, and the message names the remedy. Cannot fail. */
__attribute__((format(printf, 4, 5), cold)) void gb_warn(struct gb_system *system, const char *kind,
                                                         double t, const char *format, ...);

bool gb_has_warning(const gb_warnings *warnings, const char *kind);

#endif

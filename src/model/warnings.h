/* Doubts about the answer of a run that goes on. docs/trust.md lists their kinds. */
#ifndef GB_WARNINGS_H
#define GB_WARNINGS_H

#include "base/archive.h"
#include "base/memory.h"

/* Holds no pointer, so that it can be copied to a solution, a checkpoint or another process. */
typedef struct {
  double t;
  char kind[32], message[400];
} gb_warning_record;

/* The first warning of each kind. All zeros is an empty list. */
typedef struct {
  gb_warning_record *records; /* made on first use */
  size_t count;
  size_t count_at_restore; /* when a checkpoint was last read, before any warning about that */
  bool has_lost_one;       /* for want of memory, which a last warning then says */
  gb_warning_fn listener;  /* or NULL */
  void *context;
} gb_warnings;

struct gb_system;

/* Adds a warning, unless there is one of its kind already. `kind` is a short name such as
   "unstable_step", t is the user's time, and the message names the remedy. Cannot fail. */
__attribute__((format(printf, 4, 5), cold)) void gb_warn(struct gb_system *system, const char *kind,
                                                         double t, const char *format, ...);

/* The same for any list, whose memory comes from the arena. */
void gb_add_warning(gb_warnings *warnings, gb_arena *arena, gb_warning warning);

bool gb_has_warning(const gb_warnings *warnings, const char *kind);

static inline size_t gb_warning_count(const gb_warnings *warnings) {
  return warnings->count + warnings->has_lost_one;
}

gb_warning gb_warning_at(const gb_warnings *warnings, size_t k);

/* Cuts texts that are too long. */
gb_warning_record gb_record_warning(gb_warning warning);

static inline gb_warning gb_view_warning(const gb_warning_record *record) {
  return (gb_warning){record->kind, record->t, record->message};
}

/* Reading replaces the list, and does not tell the listener. */
void gb_warnings_transfer(gb_warnings *warnings, gb_arena *arena, gb_archive *archive);

#endif

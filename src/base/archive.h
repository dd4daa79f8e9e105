/* The bytes of a checkpoint; docs/checkpoints.md gives the format.

   One function describes an object for both writing and reading: it passes each field by address.
   Reading never leaves the given bytes or a field's range. After the first fault it sets `failed`
   and stores nothing more, so the caller checks once, at the end. */
#ifndef GB_ARCHIVE_H
#define GB_ARCHIVE_H

#include "gearbox.h"

typedef struct {
  bool is_reading, failed;
  int format; /* its version */
  int layout; /* of a solver's internals, for those that have changed; see checkpoint.c */
  const unsigned char *in;
  unsigned char *out;
  size_t position, limit; /* writing goes on counting past the limit */
} gb_archive;

/* `kind` is the word for the object, such as "integrator". Only the latest format is written. */
gb_archive gb_archive_begin(void *bytes, size_t capacity, const char *kind);

/* Adds the checksum, and returns the size. The bytes are complete only if that fits. */
size_t gb_archive_finish(gb_archive *archive);

/* Checks the signature, length, checksum, version and kind. */
gb_status gb_archive_open(gb_archive *archive, const void *bytes, size_t size, const char *kind,
                          gb_error *error);

/* Whether all was read, with no fault and nothing left over. */
static inline bool gb_archive_is_spent(const gb_archive *archive) {
  return !archive->failed && archive->position == archive->limit;
}

void gb_archive_count(gb_archive *archive, int64_t *value, int64_t low, int64_t high);
void gb_archive_int(gb_archive *archive, int *value, int low, int high);
void gb_archive_flag(gb_archive *archive, bool *value);

/* Finite numbers only. */
void gb_archive_numbers(gb_archive *archive, double *values, size_t count);

/* Any bit patterns, for scratch values that may hold NaN. */
void gb_archive_bits(gb_archive *archive, double *values, size_t count);

/* These write a value, or read one and return whether it is the same. A difference is no fault. */
bool gb_archive_same_count(gb_archive *archive, int64_t value);
bool gb_archive_same_number(gb_archive *archive, double value);
bool gb_archive_same_text(gb_archive *archive, const char *text);

/* Reads past a text. Returns its bytes, which lie within the archive's and have no terminator. */
const char *gb_archive_read_text(gb_archive *archive, size_t *length);

#endif

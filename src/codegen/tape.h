/* A schedule as words for a portable interpreter. */
#ifndef GB_TAPE_H
#define GB_TAPE_H

#include "codegen/schedule.h"

/* One block: the constants, then the words. */
typedef struct {
  double *constants;
  const uint32_t *words;
  size_t bytes;
} gb_tape;

/* False without memory. */
bool gb_tape_record(gb_tape *tape, gb_allocator allocator, const gb_schedule *schedule);
void gb_tape_free(gb_tape *tape, gb_allocator allocator);

/* Non-zero for a bail. */
int gb_tape_run(const gb_tape *tape, const gb_frame *frame, double t, const double *y, double *out);

#endif

/* The times of `saveat`. */
#ifndef GB_SAVEAT_H
#define GB_SAVEAT_H

#include "driver/request/request.h"

typedef struct {
  const gb_request *request;
  size_t next; /* the count of times that are behind the run */
} gb_saveat;

static inline bool gb_has_saveat(const gb_options *options) {
  return options->saveat || options->saveat_spacing > 0;
}

/* The time numbered `next`, if there is one. */
bool gb_next_save_time(const gb_saveat *saveat, double *t);

/* Moves `next` beyond t. */
void gb_skip_past_saves(gb_saveat *saveat, double t);

#endif

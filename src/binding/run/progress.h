/* A progress bar on stderr. It shows only on a terminal, and only once the work passes a second. */
#ifndef GB_PROGRESS_H
#define GB_PROGRESS_H

#include <stdbool.h>

/* All zeros is a bar that is off. */
typedef struct {
  bool is_on, is_drawn;
  double start, next_draw; /* seconds on a monotonic clock */
} gb_progress;

/* Starts the clock, and turns the bar on if stderr is a terminal. */
void gb_progress_start(gb_progress *bar);

/* Redraws the bar if that is due. NaN stands for work of unknown length. */
void gb_progress_show(gb_progress *bar, double fraction);

/* Clears the bar's line, if it is drawn. */
void gb_progress_erase(gb_progress *bar);

#endif

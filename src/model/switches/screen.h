/* Ranges over a whole step, for all watches but those in time. */
#ifndef GB_SCREEN_H
#define GB_SCREEN_H

#include "model/switches/peaks.h"
#include "model/switches/watcher.h"

/* Lists in the probe's box the watches that may not be clear in this step, in order, and sets the
   `ranges` that they need. */
void gb_screen(gb_watcher *watcher, const gb_curve *curve);

/* Narrows those ranges, if they are rough. Returns whether they were. */
bool gb_sharpen_screen(gb_probe *probe);

/* The cell that a switch is in at a value of its argument. */
static inline gb_range gb_cell_around(const gb_watcher *watcher, const gb_watch *watch,
                                      double value) {
  double detail = watcher->probe.values[watch->detail];
  return gb_extend_range(gb_cell_of(watch->kind, detail, gb_mode_at(watch->kind, detail, value)),
                         value);
}

/* For a live watch that is not held: whether its `ranges` show that nothing happens to it. */
static inline bool gb_is_quiet(const gb_watcher *watcher, const gb_watch *watch) {
  gb_range value = watcher->probe.ranges[watch->value];
  if (!gb_is_switch(watch->kind))
    return gb_is_tame(watch->kind, watcher->probe.ranges[watch->detail].low, value);
  if (watch->kind == GB_SITE_SIGN)
    return value.low > 0 || value.high < 0 || (value.low == 0 && value.high == 0);
  return isfinite(value.low) && gb_range_within(value, gb_cell_around(watcher, watch, value.low));
}

#endif

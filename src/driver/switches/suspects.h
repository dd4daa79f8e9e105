/* Finds the watches that one pass of ranges over the last step does not clear. Mostly there are
 * none. */
#ifndef GB_SUSPECTS_H
#define GB_SUSPECTS_H

#include "driver/switches/state.h"
#include "model/switches/screen.h"

typedef struct {
  gb_watcher *watcher;
  const gb_watch *watch;
} gb_suspect;

static inline bool gb_is_held(const gb_watcher *watcher, const gb_watch *watch) {
  return watch->kind == GB_SITE_SLIDE_END ||
         (watch->has_mode && !isnan(watcher->modes[watch->site]));
}

static inline gb_range gb_held_cell(const gb_watcher *watcher, const gb_watch *watch) {
  return watch->kind == GB_SITE_SLIDE_END ? (gb_range){0, INFINITY}
                                          : watcher->states[watch->site].cell;
}

/* Fills switches->suspects, in the order of the watches. */
gb_status gb_list_suspects(gb_switches *switches);

#endif

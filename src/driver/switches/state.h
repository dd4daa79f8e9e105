/* What the driver keeps for finding the switches of f and f_explicit. */
#ifndef GB_SWITCH_STATE_H
#define GB_SWITCH_STATE_H

#include <stdio.h>

#include "driver/trajectory.h"
#include "model/switches/exit.h"
#include "model/switches/watcher.h"

/* The share of the tolerances within which the side of a switch is not known. */
#define GB_NOISE_SHARE 0.1

/* The held switch, or the end of a slide, at which the last step was cut. */
typedef struct {
  gb_watcher *watcher; /* NULL: none */
  gb_watch watch;
  double beyond;
  bool is_kink;
} gb_crossing;

typedef struct {
  gb_trajectory *path;
  gb_watcher *watchers;
  int count;
  bool is_active; /* some watcher has a plan */

  double searched_from, horizon; /* there is no edge between these, but for the stops' own */
  int64_t knots;                 /* of the interpolants in time */
  gb_crossing crossing;
  int retries;               /* since time last moved on */
  int64_t next_hunt;         /* the count of calls of f from which to look for a jump again */
  gb_buffer suspects, kinks; /* of one step */
  char fault[80];            /* the place of the switch behind a failure */
} gb_switches;

#define GB_FOR_EACH_WATCHER(watcher, switches)        \
  for (gb_watcher * (watcher) = (switches)->watchers; \
       (watcher) < (switches)->watchers + (switches)->count; (watcher)++)

/* A restart that the switches ask for themselves, which keeps their modes and slides. */
static inline void gb_restart_with_modes(gb_trajectory *path, double h) {
  path->needs_restart = path->keeps_modes = true;
  path->h = h;
}

/* Counts a retry, and says whether there have been too many with no time passing. Narrowing a step
   to rounding takes dozens, and at one time every switch may change a few times. */
static inline bool gb_has_stalled(gb_switches *switches) {
  int sites = 0;
  GB_FOR_EACH_WATCHER (watcher, switches) sites += watcher->site_count;
  return ++switches->retries > 200 + 8 * sites;
}

static inline gb_status gb_blame_switch(gb_switches *switches, const gb_watcher *watcher,
                                        int site) {
  (void)snprintf(switches->fault, sizeof switches->fault, "%s", gb_site_place(watcher, site));
  return GB_UNDETERMINED;
}

#endif

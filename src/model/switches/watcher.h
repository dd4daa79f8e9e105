/* One run's watch over one compiled function: its plan, the modes that it holds, and its slides.
   While any switch has a mode, the system calls the held function in place of the one that was
   written. */
#ifndef GB_WATCHER_H
#define GB_WATCHER_H

#include "model/switches/cells.h"
#include "model/switches/probe.h"
#include "model/system.h"

typedef struct {
  gb_range cell; /* of a held switch; it may be wider than its mode's, just after a crossing */
  bool is_widened;
  bool is_free;      /* f was continuous across it, so it is left as written */
  bool is_jump;      /* it was not */
  bool cannot_slide; /* so it stays free */
  bool is_removable; /* of a denominator: its zero is no pole */
  double last_crossing;
} gb_site_state;

enum { GB_KEPT_SLIDE_PLANS = 8 };

typedef struct gb_watcher {
  gb_compiled compiled; /* its entry is gb_decline whenever the function may have changed */
  gb_system *system;
  const gb_options *options;
  gb_rhs_part written, *part; /* the function, and the system's place for it */
  bool watches_output;        /* of an event's g, and nothing else */

  int64_t serial; /* of `written` when all below was made */
  gb_arena arena;
  const gb_survey *survey;
  int site_count;
  double *inputs, *modes;
  gb_site_state *states;
  uint64_t dormant;
  bool is_awake;       /* no crowd is dormant */
  bool is_holding;     /* the modes have been read */
  bool has_new_inputs; /* since the driver last looked */
  gb_buffer slides;    /* of gb_slide */

  const gb_plan *plan; /* NULL if the function has no sites */
  gb_arena plan_arena;
  gb_probe probe;
  struct {
    gb_plan *plan;
    gb_buffer slides;
    uint64_t dormant;
  } own[GB_KEPT_SLIDE_PLANS]; /* plans that are not kept with the function, the latest first */
} gb_watcher;

/* The watcher must stay where it is. `part` is NULL for an event's g. */
void gb_watcher_init(gb_watcher *watcher, gb_system *system, const gb_options *options,
                     gb_rhs_part written, gb_rhs_part *part);
void gb_watcher_free(gb_watcher *watcher);

/* Follows any change in the function. Sets *is_new if it is now another one. */
gb_status gb_update_watcher(gb_watcher *watcher, bool *is_new);

static inline bool gb_watcher_is_current(const gb_watcher *watcher) {
  return watcher->compiled.entry != gb_decline;
}

/* Takes up the function as it stands, with no callback. */
gb_status gb_bind_watcher(gb_watcher *watcher);

/* After a change in `slides` or `is_awake`. */
gb_status gb_change_plan(gb_watcher *watcher);

/* Ends all slides, and lets every switch act as it was written. */
gb_status gb_release_modes(gb_watcher *watcher);

/* Holds a switch in a mode, or with NaN frees it. */
void gb_set_mode(gb_watcher *watcher, const gb_watch *watch, double mode);

/* Gives each switch that is to be held, and whose argument is outside its cell, the mode at (t, y).
   Returns whether one that was held has changed. */
bool gb_read_modes(gb_watcher *watcher, double t, const double *y);

/* Whether there is a plan, and it is still that of the function. */
static inline bool gb_still_watches(const gb_watcher *watcher) {
  return watcher->plan && watcher->serial == watcher->written.compiled->serial;
}

static inline bool gb_has_dormant_crowds(const gb_watcher *watcher) {
  return watcher->dormant && !watcher->is_awake;
}

/* These take effect at the next update. */
void gb_reset_watcher(gb_watcher *watcher);
void gb_wake_crowds(gb_watcher *watcher);

/* With no watcher, reading skips one's part. Fails only for want of memory. */
gb_status gb_watcher_transfer(gb_watcher *watcher, gb_archive *archive);

static inline int gb_slide_count(const gb_watcher *watcher) {
  return (int)GB_COUNT(watcher->slides, gb_slide);
}

/* "file:line" of a site. */
const char *gb_site_place(const gb_watcher *watcher, int site);

/* Makes the plan that a run will start with, so that threads only read the function. */
gb_status gb_prepare_plan(const gb_compiled *compiled, const gb_problem *problem,
                          const gb_options *options, bool watches_output, gb_plan **plan);

#endif

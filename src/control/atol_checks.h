/* The checks of the atol guard. Each asks f about the components that are `wanted`. */
#ifndef GB_ATOL_CHECKS_H
#define GB_ATOL_CHECKS_H

#include "control/atol_guard.h"
#include "control/probes.h"

typedef struct {
  gb_atol_guard *guard;
  gb_atol_history *history;
  gb_system *system;
  const gb_step *step;
  gb_rate_probe start, end; /* of the step; they share their room */
  bool has_found, must_repeat;
} gb_atol_review;

typedef gb_status gb_atol_check(gb_atol_review *review);

gb_atol_check gb_check_crossings, gb_check_starts, gb_check_peaks, gb_check_flips, gb_check_dips,
    gb_check_surges, gb_check_returns;

/* Looks at up to `most` lost components, in turn, for growth that the steps do not show. */
gb_status gb_visit_lost(gb_atol_review *review, int most);

#endif

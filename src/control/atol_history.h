/* What each component has done near its atol, and which checks a step therefore calls for. Each has
   a band of values in which there is nothing to decide, so most steps cost two comparisons. */
#ifndef GB_ATOL_HISTORY_H
#define GB_ATOL_HISTORY_H

#include "base/archive.h"
#include "control/step.h"
#include "model/system.h"

/* In atol: the sign of such a value is sure. A component that has never reached it is small. */
#define GB_SURE_SIGN 30.0

/* In atol: a value below this that f has made is taken for the error of an early step. */
#define GB_LEAST_PRODUCT 1e-12

/* A small component that turns this often oscillates, whatever else is known of it. */
enum { GB_MANY_TURNS = 8 };

typedef enum {
  GB_UNSCALED, /* small so far, and its scale is not known */
  GB_RESOLVED,
  GB_SUNK,     /* it has few digits left */
  GB_FOLLOWED, /* its atol goes down with it */
  GB_LOST      /* it has been below its atol since it was last resolved */
} gb_atol_phase;

enum {
  GB_CHECK_CROSSING = 1 << 0, /* a change of sign, from or to a sure one */
  GB_CHECK_START = 1 << 1,    /* a small component's first step, after a restart or from 0 */
  GB_CHECK_PEAK = 1 << 2,     /* it has shown how large it gets */
  GB_CHECK_FLIP = 1 << 3,     /* a change of sign near atol */
  GB_CHECK_DIP = 1 << 4,      /* a component falls towards its atol */
  GB_CHECK_SURGE = 1 << 5,    /* a small one rises ever more steeply */
  GB_CHECK_ARRIVAL = 1 << 6,  /* one rises from below atol, most likely driven by others */
  GB_CHECK_RETURN = 1 << 7,   /* one without a known source does */
  GB_ATOL_CHECKS = 8
};

typedef struct {
  double usual_atol; /* the given one, or less in proportion to the peak */
  double harmless_h; /* the step at which a flip was last found harmless */
  double power;      /* the least k for which it has risen like t^k while small; 0 if unknown */
  int phase;
  int checks;        /* that the step under review calls for */
  int rises, turns;  /* while small: rises in a row, and how often they have ended */
  int lost_sign;     /* the last sure one, of a lost component without a known source; else 0 */
  bool is_direct;    /* it has had a source from the start */
  bool is_forced;    /* its rate depends on t */
  bool crosses_zero; /* it has been driven through 0 */
} gb_component_history;

typedef struct {
  gb_system *system;
  double resolved;    /* a value of so many atol has enough digits */
  double *low, *high; /* the bands */
  gb_component_history *components;
  size_t *moved, moved_count; /* those that the step under review takes out of their bands */
  double log_time_ratio;      /* log2 of that step's end over its start */
  bool has_lowered;           /* some atol may be below the given one */
} gb_atol_history;

/* Check the system's arena afterwards. */
void gb_atol_history_init(gb_atol_history *history, gb_system *system);

bool gb_many_leave_bands(const gb_atol_history *history, const double *y);

GB_INLINE bool gb_leaves_bands(const gb_atol_history *history, size_t n, const double *y) {
  if (n > 4) return gb_many_leave_bands(history, y);
  const volatile double *values = y; /* one at a time, as in gb_copy */
  for (size_t i = 0; i < n; i++) {
    double value = values[i];
    if (value < history->low[i] || value > history->high[i]) return true;
  }
  return false;
}

static inline double gb_reach_of(const gb_step *step, size_t i) {
  return gb_max(fabs(step->y[i]), fabs(step->y_new[i]));
}

static inline bool gb_changes_sign(const gb_step *step, size_t i) {
  return step->y[i] > 0 ? step->y_new[i] < 0 : step->y[i] < 0 && step->y_new[i] > 0;
}

static inline double gb_resolved_size(const gb_atol_history *history, size_t i) {
  return history->resolved * history->components[i].usual_atol;
}

/* The size at which a lost component counts as back. */
double gb_returned_size(const gb_atol_history *history, size_t i);

/* Fills `moved`, and the checks of those components. Returns the union of the checks. */
int gb_select_checks(gb_atol_history *history, const gb_step *step);

/* The step stands: brings the components that it moved up to date. */
void gb_record_step(gb_atol_history *history, const gb_step *step);

/* The band of a component that crosses 0 spans 0, so this must be called now and then. */
void gb_notice_loss(gb_atol_history *history, const gb_step *step, size_t i);

/* What the checks may decide for component i. */
void gb_lower_atol(gb_atol_history *history, size_t i, double atol);
void gb_scale_atol(gb_atol_history *history, size_t i, double peak);
void gb_follow_down(gb_atol_history *history, size_t i, double size);
void gb_restore_atol(gb_atol_history *history, size_t i, gb_atol_phase phase);

/* Also passes the norm's atol. */
void gb_atol_history_transfer(gb_atol_history *history, gb_archive *archive);

#endif

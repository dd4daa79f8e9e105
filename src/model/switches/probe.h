/* Evaluates the nodes of a plan along a curve (t(s), y(s)): at a point, or as ranges over a piece. */
#ifndef GB_PROBE_H
#define GB_PROBE_H

#include "expr/range.h"
#include "model/clock.h"
#include "model/switches/plan.h"

enum { GB_CURVE_TERMS = 8 };

/* t is the clock's time at start + s * rate. y is `y_start` at s = 0, and otherwise the sum of
   polynomial[j] (s - 1)^j over j <= degree. */
typedef struct {
  gb_clock clock;
  double start, rate;
  const double *y_start, *polynomial; /* for a curve in time alone, NULL */
  int degree;
  const bool *is_bounded; /* components that are raised to 0, or NULL */
} gb_curve;

typedef struct {
  gb_node *nodes;
  int count;
} gb_node_list;

typedef struct {
  const gb_plan *plan;
  const double *inputs;
  const gb_curve *curve;
  double *values;   /* by node */
  gb_range *ranges; /* by node */

  /* What the watch in focus needs, in order: for a point, for a point's slope, and for ranges. */
  const gb_watch *watch;
  gb_node_list point, slope, piece;
  double (*polynomials)[GB_CURVE_TERMS]; /* in s, of its nodes that are affine in the state */
  int *slots;                            /* by node: which of them */
  int polynomial_count;
  uint32_t *marks, stamp;
  gb_node *stack;
} gb_probe;

/* Keeps the pointers. Check the arena afterwards, and then load the inputs. */
void gb_probe_init(gb_probe *probe, gb_arena *arena, const gb_plan *plan, const double *inputs);

/* After the function's inputs have changed. Modes are read as they are needed. */
void gb_probe_load_inputs(gb_probe *probe);

/* ---- All watches at once, but those in time ---- */

/* Sets `ranges` for the whole curve, from s = 0 to 1. */
void gb_screen(gb_probe *probe, const gb_curve *curve);

/* Sets `values` at a point. Calls `read` before each mode is used, with its watch's value set. */
void gb_screen_point(gb_probe *probe, double t, const double *y, void (*read)(void *context, const gb_watch *watch), void *context);

/* ---- One watch ---- */

void gb_focus(gb_probe *probe, const gb_curve *curve, const gb_watch *watch);

/* The watch's value. Also sets `values` for its liveness, its detail and its result. */
double gb_value_at(gb_probe *probe, double s);

double gb_slope_at(gb_probe *probe, double s);

static inline bool gb_is_live(const gb_probe *probe) {
  return gb_mask_holds(probe->values[probe->watch->live]);
}

typedef struct {
  gb_range value, slope, live;
  bool is_continuous; /* otherwise the slope says nothing */
} gb_enclosure;

gb_enclosure gb_enclose(gb_probe *probe, double from, double to);

/* How far the value at s moves when the state does by `share` over its weights. */
double gb_spread_at(gb_probe *probe, double s, const double *weights, double share);

#endif

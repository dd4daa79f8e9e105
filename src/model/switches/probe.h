/* Evaluates the nodes of a plan along a curve (t(s), y(s)): at a point, or as ranges over a piece.
 */
#ifndef GB_PROBE_H
#define GB_PROBE_H

#include "expr/range.h"
#include "model/clock.h"
#include "model/switches/trust_box.h"

enum { GB_CURVE_TERMS = 8 };

/* Runs `call` with `degree` a compile-time constant. */
#define GB_WITH_DEGREE(degree, value, call) \
  switch (value) {                          \
    GB_SIZE_CASE(degree, 0, call)           \
    GB_SIZE_CASE(degree, 1, call)           \
    GB_SIZE_CASE(degree, 2, call)           \
    GB_SIZE_CASE(degree, 3, call)           \
    GB_SIZE_CASE(degree, 4, call)           \
    GB_SIZE_CASE(degree, 5, call)           \
    GB_SIZE_CASE(degree, 6, call)           \
  default: {                                \
    const size_t degree = 7;                \
    call;                                   \
  }                                         \
  }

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

static inline double gb_time_on_curve(const gb_curve *curve, double s) {
  return gb_user_time(&curve->clock, curve->start + s * curve->rate);
}

static inline gb_range gb_time_range(const gb_curve *curve, double from, double to) {
  double first = gb_time_on_curve(curve, from), last = gb_time_on_curve(curve, to);
  return (gb_range){gb_min(first, last), gb_max(first, last)};
}

typedef struct {
  const gb_plan *plan;
  const double *inputs;
  const gb_curve *curve;
  double *values;   /* by node */
  gb_range *ranges; /* by node */
  double *gains;    /* room for gb_weigh_gains */
  gb_trust_box box; /* for gb_screen */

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

/* For any node but a state or the time, from the `ranges` of its operands. */
GB_INLINE gb_range gb_node_range(const gb_probe *probe, gb_node_data data) {
  return gb_range_of_node(probe->plan->nodes, probe->inputs, probe->ranges, data);
}

/* ---- All watches at once, but those in time ---- */

/* Sets `values` at a point. Calls `read` before each mode is used, with its watch's value set. */
void gb_screen_point(gb_probe *probe, double t, const double *y,
                     void (*read)(void *context, const gb_watch *watch), void *context);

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

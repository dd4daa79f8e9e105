/* A plan for watching a function: a graph with the argument, the slope and the liveness of each
   site, and the function itself with its modes as inputs.

   The graph's inputs are the function's, and then a mode for each site of the survey; a mode of NaN
   leaves the switch as it was written. Its states are y, then dy/ds along the path that is being
   examined, then dt/ds. */
#ifndef GB_PLAN_H
#define GB_PLAN_H

#include "linalg/matrix.h"
#include "model/switches/range_program.h"
#include "model/switches/survey.h"

typedef struct {
  gb_site_kind kind; /* never CEIL or TAN, which become FLOOR and POWER */
  int site;          /* or for a SLIDE_END, twice the slide's index, plus 1 for its upper side */
  gb_node value, slope;
  gb_node live;   /* a mask: where it is false, the function does not depend on the site */
  gb_node detail; /* see cells.h; or the exponent of a POWER */
  gb_node result; /* of a POWER */
  int gain;       /* of an EXPONENTIAL: its place among the gains, or 0 if it has none */
  bool has_mode;
} gb_watch;

/* Motion along a switch, with Filippov's field. It has no padding, and is compared by its bytes. */
typedef struct {
  double modes[2]; /* below and above the surface */
  double layer;    /* the distance from the surface at which the two fields are taken */
  int64_t site;
} gb_slide;

enum { GB_MOST_SLIDES = 256 };

/* What the evaluation of a node depends on. */
enum { GB_NODE_IS_FIXED = 1, GB_NODE_IS_AFFINE = 2, GB_NODE_MAY_JUMP = 4 };

/* A range that the screen takes from the step itself, and not from other ranges. */
typedef struct {
  gb_node node;
  int source; /* a state's component, or a sum's place in `sum_terms` */
} gb_coordinate;

/* A state, or an operation that is affine in the states. */
typedef struct {
  gb_node node;
  gb_node_data data;
  int a, b; /* the places of its operands in `sum_terms`, or -1 for those that are fixed */
} gb_sum_term;

/* The screen's nodes by the way in which they get their ranges. */
typedef struct {
  gb_coordinate *coordinates; /* states, then sums, then the time if it is needed */
  int state_count, sum_count, coordinate_count;
  gb_sum_term *sum_terms; /* in order, the sums and all that they are made of */
  int sum_term_count;
  gb_range_program operations; /* the rest */
} gb_screen_layout;

/* Passes a gain from the result of an operation to an operand. */
typedef struct {
  gb_op op;       /* STATE: `from` is a component of f */
  int from, to;   /* places among the gains */
  gb_node factor; /* the other operand */
} gb_gain_link;

/* See gains.h. */
typedef struct {
  gb_gain_link *links; /* from f backwards */
  int link_count, count;
} gb_gain_paths;

typedef struct {
  gb_attachment attachment;
  gb_arena arena;
  size_t n, input_count;
  gb_node_data *nodes;
  uint8_t *traits;
  gb_node node_count;
  int affine_count;

  /* Switches in time come first; then those in the state and the ends of slides; then sharp terms.
   */
  gb_watch *watches;
  int time_count, switch_count, watch_count;
  int *watch_of;   /* for each site, or -1 */
  gb_node *screen; /* in order, what the watches after those in time need, their slopes aside */
  int screen_count;
  gb_screen_layout layout;
  gb_gain_paths gains;

  gb_function *held; /* NULL if no site has a mode */
  /* Masks: the slides leave the motion open, or one of them follows from the others. */
  gb_watch is_undetermined, is_redundant;
  bool cannot_slide;          /* the surface's equations are tied up in the mass matrix */
  _Atomic bool suits_threads; /* `held` has all its kernels */
} gb_plan;

typedef struct {
  const gb_function *function;
  const gb_survey *survey; /* NULL: watch only the function's first output */
  size_t n;
  uint64_t dormant;
  const gb_slide *slides;
  int slide_count;
  const gb_matrix *mass; /* or NULL */
  double direction;
} gb_plan_request;

/* NULL without memory. */
gb_plan *gb_plan_new(const gb_plan_request *request, gb_allocator allocator);

/* Takes NULL. */
void gb_plan_free(gb_plan *plan);

/* The plan for a request without slides, made on first use and kept with the function. */
gb_plan *gb_shared_plan(gb_function *function, const gb_plan_request *request);

/* The same if it has been made, and otherwise NULL. */
gb_plan *gb_find_plan(const gb_function *function, const gb_plan_request *request);

#endif

/* The sites of a compiled function: the operations at which it can jump, bend or turn sharply. */
#ifndef GB_SURVEY_H
#define GB_SURVEY_H

#include "codegen/function.h"

typedef enum {
  /* A switch divides the values of its argument into cells, within which the function is smooth.
     Its mode is the number of the cell. */
  GB_SITE_SIGN,      /* of a - b: every comparison of the two, and the abs of their difference */
  GB_SITE_FLOOR,     /* of a */
  GB_SITE_CEIL,      /* of a, as the floor of -a */
  GB_SITE_REMAINDER, /* of a by b */
  GB_SITE_KNOTS,     /* of the interpolant b at a */

  /* A sharp term is smooth, but may change by orders of magnitude within a step. */
  GB_SITE_POWER,       /* a^b for a constant b, and with b = -1 every quotient */
  GB_SITE_EXPONENTIAL, /* exp(a), or with b != 0, a^b */
  GB_SITE_COSH,        /* and sinh */
  GB_SITE_TANH,
  GB_SITE_ATAN, /* of a / b */
  GB_SITE_TAN,

  GB_SITE_SLIDE_END /* not in a survey: see plan.h */
} gb_site_kind;

/* Powers up to this are polynomials that a method's own stages resolve. */
#define GB_HIGHEST_PLAIN_POWER 8

static inline bool gb_is_switch(gb_site_kind kind) { return kind < GB_SITE_POWER; }

typedef struct {
  gb_site_kind kind;
  gb_node a, b;
  gb_node first;       /* the first node that belongs to it */
  bool is_in_time;     /* it does not depend on the state */
  bool may_jump;       /* it serves more than abs, min and max */
  bool has_root;       /* a root of a - b is taken, so the slope may be infinite at the switch */
  bool has_sharp_term; /* in its argument, which another site watches */
  int crowd;           /* or -1 */
} gb_site;

/* Many sites from one line of a script, as a loop over a grid makes them. */
typedef struct {
  int samples[2]; /* sites, from a quarter and from three quarters of the way */
} gb_crowd;

enum { GB_MOST_CROWDS = 62 };

/* What a node depends on. One that only passes through switches does not flow. */
enum { GB_FLOWS = 1, GB_READS_STATE = 2, GB_READS_TIME = 4 };

typedef struct {
  gb_attachment attachment;
  gb_arena arena;
  gb_node node_count;
  uint8_t *traits; /* of each node; these two are NULL if there are no sites */
  int *site_of;    /* or -1 */
  gb_site *sites;  /* those within another's argument come first */
  int site_count, crowd_count;
  bool reads_time;
  gb_crowd crowds[GB_MOST_CROWDS];
} gb_survey;

/* Made on first use, and kept with the function. NULL without memory. */
const gb_survey *gb_survey_of(gb_function *function);

/* Whether the mode of a site can be held through a step. */
static inline bool gb_can_hold(const gb_site *site) {
  return gb_is_switch(site->kind) && !site->is_in_time && (site->may_jump || site->has_root);
}

/* The component that a site compares with a constant, or -1. A slide keeps it there exactly. */
int gb_pinned_component(const gb_graph *graph, const gb_survey *survey, int site);

/* ---- Patterns in a graph ---- */

/* x - y has the sign of a - b, or the opposite. */
typedef struct {
  gb_node a, b;
  bool is_flipped;
} gb_surface;

gb_surface gb_surface_of(const gb_graph *graph, gb_node x, gb_node y);

/* Whether a SELECT is the least or the greatest of its two values. */
bool gb_is_min_or_max(const gb_node_data *nodes, gb_node_data select);

/* For a quotient c v / |v| or c |v| / v: finds v, and the factor of the numerator that cancels. */
bool gb_is_sign_quotient(const gb_graph *graph, gb_node_data quotient, gb_node *v, gb_node *factor);

/* Whether a node is `factor` times something. */
bool gb_has_factor(const gb_graph *graph, gb_node node, gb_node factor);

#endif

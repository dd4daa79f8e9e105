/* Copies a function's graph, with each switch that can be held following its mode. */
#ifndef GB_HOLDING_H
#define GB_HOLDING_H

#include "model/switches/plan.h"

typedef struct {
  const gb_plan_request *request;
  gb_graph *graph;
  gb_node node_count; /* of the function's, the bail included */
  gb_node *copies;
  bool *is_needed;
  bool *follows_slide;  /* for each node: it differs between the sides of a slide */
  int *slide_of;        /* for each site: the number of its slide from 1, or 0 */
  const bool *is_above; /* for each slide, the side to copy */
} gb_holder;

/* Check the arena afterwards. */
void gb_holder_init(gb_holder *holder, gb_arena *arena, const gb_plan_request *request,
                    gb_graph *graph);

/* Fills `copies`. A later call, for other sides, renews only the nodes that follow a slide. */
void gb_copy_held(gb_holder *holder, bool is_first);

/* Whether the site is watched, and whether it has a mode. */
bool gb_is_watched(const gb_holder *holder, int site);
bool gb_has_mode(const gb_holder *holder, int site);

/* The node whose cells, or whose size, the site depends on. */
gb_node gb_argument_of(const gb_holder *holder, const gb_site *site);

/* The same for a slide, whose layer stands in for that node elsewhere. */
gb_node gb_argument_of_slide(const gb_holder *holder, const gb_slide *slide);

#endif

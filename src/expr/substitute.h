/* Putting one graph inside another. */
#ifndef GB_SUBSTITUTE_H
#define GB_SUBSTITUTE_H

#include "expr/graph.h"

/* A graph read at the point (time, states), which are nodes of another. Inputs stay inputs. */
typedef struct {
  gb_graph *to;
  const gb_graph *from;
  gb_node time;
  const gb_node *states;
  gb_node *copies; /* room for one per node of `from` */
} gb_substitution;

/* Copies what the roots need, and gives the copies of the roots. */
void gb_substitute(const gb_substitution *s, const gb_node *roots, size_t count, gb_node *results);

#endif

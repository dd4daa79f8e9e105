/* The lines of a script from which the nodes of a graph came, for the nodes that may switch. */
#ifndef GB_PLACES_H
#define GB_PLACES_H

#include "expr/graph.h"

typedef struct {
  const void *source; /* with the line, tells places apart while they are collected */
  int line;
  char text[80]; /* "file:line" */
} gb_place;

/* The nodes from `first` up to the next run's. */
typedef struct {
  gb_node first;
  int place;
} gb_place_run;

typedef struct {
  gb_buffer places, runs;
} gb_places;

/* Nodes from `first` on come from this line. A place that is new has no text yet. NULL without
   memory. */
gb_place *gb_enter_place(gb_places *places, gb_allocator allocator, gb_node first,
                         const void *source, int line);

/* The index of a node's place, or -1. */
int gb_place_of(const gb_places *places, gb_node node);

/* "f" if the place is not known. */
const char *gb_place_text(const gb_places *places, gb_node node);

void gb_places_free(gb_places *places, gb_allocator allocator);

#endif

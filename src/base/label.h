/* Short names of things, for messages. */
#ifndef GB_LABEL_H
#define GB_LABEL_H

#include "gearbox.h"

typedef struct {
  char text[64];
} gb_label;

/* "event 2", or with a name "event 'bounce'". The index is from 0. */
gb_label gb_label_of(const char *kind, size_t index, const char *name);

static inline gb_label gb_name_component(const gb_problem *problem, size_t i) {
  return gb_label_of("component", i, problem->names ? problem->names[i] : NULL);
}

#endif

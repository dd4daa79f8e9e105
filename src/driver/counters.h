/* The counters of gb_stats, listed once. */
#ifndef GB_COUNTERS_H
#define GB_COUNTERS_H

#include "base/memory.h"

#define GB_COUNTER(member) \
  { #member, offsetof(gb_stats, member) }

/* Checkpoints hold them in this order, so add a new one at the end. */
static const struct {
  const char *name;
  size_t place;
} gb_counters[] = {GB_COUNTER(steps), GB_COUNTER(rejected), GB_COUNTER(f_evals),
                   GB_COUNTER(jac_evals), GB_COUNTER(factorizations)};

static inline int64_t *gb_counter(gb_stats *stats, size_t k) {
  return (int64_t *)((char *)stats + gb_counters[k].place);
}

#endif

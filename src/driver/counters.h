/* The counters of gb_stats, listed once. */
#ifndef GB_COUNTERS_H
#define GB_COUNTERS_H

#include "base/memory.h"

#define GB_COUNTER(member) \
  { #member, offsetof(gb_stats, member) }

/* The portable part of a checkpoint holds the first five, so add a new one at the end. */
enum { GB_PORTABLE_COUNTERS = 5 };

static const struct {
  const char *name;
  size_t place;
} gb_counters[] = {GB_COUNTER(steps),     GB_COUNTER(rejected),       GB_COUNTER(f_evals),
                   GB_COUNTER(jac_evals), GB_COUNTER(factorizations), GB_COUNTER(switches)};

static inline int64_t *gb_counter(gb_stats *stats, size_t k) {
  return (int64_t *)((char *)stats + gb_counters[k].place);
}

static inline void gb_add_counters(gb_stats *total, gb_stats more) {
  for (size_t k = 0; k < GB_LENGTH(gb_counters); k++)
    *gb_counter(total, k) += *gb_counter(&more, k);
}

#endif

/* What the C test programs share. A case prints nothing unless it fails. */
#ifndef SPEC_HARNESS_H
#define SPEC_HARNESS_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "gearbox.h"

#define CHECK(claim) check((claim), #claim, __FILE__, __LINE__)
#define CHECK_NEAR(expected, actual, tolerance) CHECK(fabs((expected) - (actual)) <= (tolerance))
#define COUNT(array) (sizeof(array) / sizeof *(array))

static inline void check(bool holds, const char *claim, const char *file, int line) {
  if (holds) return;
  fprintf(stderr, "%s:%d: not true: %s\n", file, line, claim);
  _Exit(EXIT_FAILURE);
}

typedef struct {
  const char *name;
  void (*run)(void);
} test_case;

#define CASE(function) \
  { #function, function }

/* Runs the case that the argument names, or with no argument lists them all. */
static inline int run_cases(const test_case *cases, size_t count, int argc, char **argv) {
  for (size_t i = 0; i < count; i++) {
    if (argc < 2) {
      puts(cases[i].name);
    } else if (strcmp(argv[1], cases[i].name) == 0) {
      cases[i].run();
      return EXIT_SUCCESS;
    }
  }
  return argc < 2 ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* ---- An allocator that counts, and can run out ---- */

typedef struct {
  size_t requests; /* for a new or larger block */
  size_t live_bytes, peak_bytes;
  size_t fail_from; /* this request and all later ones fail; 0: none does */
  size_t fail_only; /* this request alone fails */
} ledger;

static inline void *ledger_alloc(void *context, void *block, size_t old_size, size_t new_size) {
  ledger *book = context;
  if (!block) old_size = 0; /* Lua passes a type tag */
  if (new_size == 0) {
    book->live_bytes -= old_size;
    free(block);
    return NULL;
  }
  if (new_size > old_size) {
    book->requests++;
    if (book->requests == book->fail_only) return NULL;
    if (book->fail_from && book->requests >= book->fail_from) return NULL;
  }
  void *resized = realloc(block, new_size);
  CHECK(resized != NULL);
  book->live_bytes += new_size - old_size;
  if (book->live_bytes > book->peak_bytes) book->peak_bytes = book->live_bytes;
  return resized;
}

/* ---- A model ---- */

/* y = (sin wt, cos wt), where the context points to w. */
static inline int oscillator(void *context, double t, const double *y, double *dydt) {
  (void)t;
  double w = *(const double *)context;
  dydt[0] = w * y[1];
  dydt[1] = -w * y[0];
  return 0;
}

static inline gb_problem oscillator_problem(double *w, double t1) {
  static const double y0[] = {0, 1};
  gb_problem problem = GB_PROBLEM_INIT;
  problem.n = 2;
  problem.f = oscillator;
  problem.context = w;
  problem.y0 = y0;
  problem.t1 = t1;
  return problem;
}

#endif

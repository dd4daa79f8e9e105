/* Makes twins of the models in a user's C file, which is compiled in front of this one. It defines

     const struct { const char *name; int n; void (*f)(double t, const double *y, double *dydt); }
     problems[];

   whose last entry has no name. The table is constant, so each twin calls its model directly. */
#include "bench.h"

#include <string.h>

enum { ENTRIES = sizeof problems / sizeof *problems };

/* clang-format off */
#define EIGHT(X, k) X(k##0) X(k##1) X(k##2) X(k##3) X(k##4) X(k##5) X(k##6) X(k##7)
#define EACH_OCTAL_INDEX(X) EIGHT(X, 00) EIGHT(X, 01) EIGHT(X, 02) EIGHT(X, 03)
/* clang-format on */

#define DEFINE_TWIN(k)                                                          \
  static int twin_##k(void *context, double t, const double *y, double *dydt) { \
    (void)context;                                                              \
    if (k < ENTRIES - 1) problems[k % ENTRIES].f(t, y, dydt);                   \
    return 0;                                                                   \
  }
#define LIST_TWIN(k) twin_##k,

EACH_OCTAL_INDEX(DEFINE_TWIN)
static const gb_rhs_fn twins[] = {EACH_OCTAL_INDEX(LIST_TWIN)};
_Static_assert(ENTRIES - 1 <= sizeof twins / sizeof *twins, "a file may hold at most 32 problems");

GB_API const bench_twin *bench_find_file_twin(const char *name) {
  static bench_twin found[ENTRIES];
  for (int k = 0; k < ENTRIES - 1; k++) {
    found[k] = (bench_twin){problems[k].name, problems[k].n, twins[k]};
    if (strcmp(name, found[k].name) == 0) return &found[k];
  }
  return NULL;
}

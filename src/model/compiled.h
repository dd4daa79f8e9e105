/* Compiled right-hand sides, as the binding hands them to the core. */
#ifndef GB_COMPILED_H
#define GB_COMPILED_H

#include "codegen/function.h"

/* One function of one run. The binding owns it. The core calls `entry`, and only when that returns
   non-zero the problem's own callback, which must then give the value by any means. */
typedef struct gb_compiled {
  gb_rhs_fn entry; /* the program's entry, or gb_decline while stale or not compiled */
  gb_frame frame;
  gb_function *function; /* NULL while not compiled */
  int64_t serial;        /* changes whenever `function` does */
  /* Brings it up to date if it is stale. Takes its callback's context, and returns non-zero if a
     callback failed. May be NULL. */
  int (*refresh)(void *context);
  struct gb_compiled *derived; /* a form of it that the core has made, or NULL */
} gb_compiled;

/* The bits of gb_stats.kernels, in the order of gb_kernel_names. */
enum {
  GB_RAN_DOPRI5 = 1 << 0,
  GB_RAN_DOP853 = 1 << 1,
  GB_RAN_RODAS5P = 1 << 2,
  GB_RAN_REAL_LU = 1 << 3,
  GB_RAN_COMPLEX_LU = 1 << 4,
  GB_KERNEL_KINDS = 5
};
extern const char *const gb_kernel_names[GB_KERNEL_KINDS];

/* Returns 1. */
int gb_decline(void *context, double t, const double *y, double *dydt);

/* Its inputs may have changed. */
static inline void gb_mark_compiled_stale(gb_compiled *compiled) {
  compiled->entry = gb_decline;
  if (compiled->derived) compiled->derived->entry = gb_decline;
}

/* For a derived form, whose function may now be freed. Its serials count down. */
static inline void gb_withdraw(gb_compiled *derived) {
  derived->entry = gb_decline;
  derived->function = NULL;
  derived->serial--;
}

/* df/dy and df/dt (n numbers) of problem->f at (problem->t0, problem->y0), exactly if f is compiled
   and otherwise by differences. Reads only n, f, context, y0, t0 and compiled_f. The matrix lies in
   the arena. Fails with GB_NO_MEMORY, GB_TOO_LARGE, GB_CALLBACK_FAILED, or GB_NOT_FINITE if f has
   no finite value there. */
gb_status gb_linearize(const gb_problem *problem, gb_arena *arena, gb_matrix *jacobian, double *f_t,
                       bool *is_exact);

#endif

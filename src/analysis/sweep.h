/* A pool of threads that solve independent cases. One thread, its owner, calls these functions. */
#ifndef GB_SWEEP_H
#define GB_SWEEP_H

#include "codegen/function.h"

/* The owner fills in the problem and options, whose callbacks must be safe on any thread. The pool
   sets poll and the allocator. The rest is valid once the case is done. */
typedef struct gb_case {
  gb_problem problem;
  gb_options options;
  gb_status status;
  gb_solution *solution; /* from malloc; the owner frees it */
  gb_error error;
  _Atomic bool is_done;
  struct gb_case *next;
} gb_case;

typedef struct gb_pool gb_pool;

/* Does all that a solve would do lazily to its compiled functions, so that threads only read them.
 */
gb_status gb_prepare_for_threads(const gb_problem *problem, const gb_options *options);

/* The CPUs that this process may run on. */
int gb_available_cpus(void);

/* Starts up to `workers` threads, fewer if the system refuses. NULL for want of memory. */
gb_pool *gb_pool_new(int workers);

/* Interrupts running cases, abandons waiting ones and joins the threads. Takes NULL. */
void gb_pool_free(gb_pool *pool);

/* Cases start in the order given, and must live until they are done or the pool is freed. */
void gb_pool_submit(gb_pool *pool, gb_case *task);

/* Takes the next waiting case for the owner to solve, or returns NULL. */
gb_case *gb_pool_take(gb_pool *pool);

void gb_solve_case(gb_case *task, int (*poll)(void *context, double t), void *context);

/* Returns when the case is done, or after a hundredth of a second. */
void gb_pool_wait(gb_pool *pool, const gb_case *task);

#endif

#define _GNU_SOURCE // NOLINT: for sched_getaffinity
#include "analysis/sweep.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "methods/step_kernel.h"
#include "model/generated_lu.h"
#include "model/switches/watcher.h"

enum { STACK_BYTES = 8 << 20, WAIT_NANOSECONDS = 10000000, SECOND = 1000000000 };

struct gb_pool {
  pthread_mutex_t lock;
  pthread_cond_t has_work, has_result;
  gb_case *first, *last; /* those waiting */
  _Atomic bool is_stopping;
  int count;
  pthread_t threads[];
};

static gb_status prepare_function(gb_function *function) {
  GB_TRY(gb_require_step_kernels(function));
  GB_TRY(gb_require_lu_kernels(function));
  return gb_function_differentiate(function);
}

static gb_status prepare_plan(const gb_compiled *compiled, const gb_problem *problem,
                              const gb_options *options, bool is_event) {
  gb_plan *plan = NULL;
  if (!options->ignores_switches)
    GB_TRY(gb_prepare_plan(compiled, problem, options, is_event, &plan));
  if (!plan || plan->suits_threads) return GB_OK;
  if (plan->held) GB_TRY(prepare_function(plan->held));
  plan->suits_threads = true;
  return GB_OK;
}

gb_status gb_prepare_for_threads(const gb_problem *problem, const gb_options *options) {
  const gb_compiled *parts[] = {problem->compiled_f, problem->compiled_f_explicit};
  for (size_t k = 0; k < GB_LENGTH(parts); k++) {
    if (!parts[k] || !parts[k]->function) continue;
    GB_TRY(prepare_function(parts[k]->function));
    GB_TRY(prepare_plan(parts[k], problem, options, false));
  }
  for (size_t k = 0; problem->compiled_g && k < problem->event_count; k++)
    if (problem->compiled_g[k] && problem->compiled_g[k]->function)
      GB_TRY(prepare_plan(problem->compiled_g[k], problem, options, true));
  return GB_OK;
}

int gb_available_cpus(void) {
#ifdef CPU_COUNT
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  long online = sysconf(_SC_NPROCESSORS_ONLN);
  return online > 0 ? (int)online : 1;
}

static void solve(gb_case *task, int (*poll)(void *context, double t), void *context) {
  task->options.poll = poll;
  task->options.context = context;
  task->options.before_solve = NULL;
  task->options.alloc = NULL;
  task->status = gb_solve(&task->problem, &task->options, &task->solution, &task->error);
}

void gb_solve_case(gb_case *task, int (*poll)(void *context, double t), void *context) {
  solve(task, poll, context);
  task->is_done = true;
}

/* Needs the lock. */
static gb_case *dequeue(gb_pool *pool) {
  gb_case *task = pool->first;
  if (task) pool->first = task->next;
  return task;
}

static int poll_for_stop(void *pool, double t) {
  (void)t;
  return ((gb_pool *)pool)->is_stopping;
}

static void *work(void *argument) {
  gb_pool *pool = argument;
  pthread_mutex_lock(&pool->lock);
  while (!pool->is_stopping) {
    gb_case *task = dequeue(pool);
    if (!task) {
      pthread_cond_wait(&pool->has_work, &pool->lock);
      continue;
    }
    pthread_mutex_unlock(&pool->lock);
    solve(task, poll_for_stop, pool);
    pthread_mutex_lock(&pool->lock);
    task->is_done = true;
    pthread_cond_signal(&pool->has_result);
  }
  pthread_mutex_unlock(&pool->lock);
  return NULL;
}

/* Threads inherit the signal mask, and with all blocked they leave Ctrl-C to the host. */
static void start_threads(gb_pool *pool, int workers) {
  pthread_attr_t attributes;
  if (workers == 0 || pthread_attr_init(&attributes) != 0) return;
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  while (pool->count < workers &&
         pthread_create(&pool->threads[pool->count], &attributes, work, pool) == 0)
    pool->count++;
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  pthread_attr_destroy(&attributes);
}

gb_pool *gb_pool_new(int workers) {
  gb_pool *pool = malloc(sizeof *pool + (size_t)workers * sizeof(pthread_t));
  if (!pool) return NULL;
  *pool = (gb_pool){.lock = PTHREAD_MUTEX_INITIALIZER,
                    .has_work = PTHREAD_COND_INITIALIZER,
                    .has_result = PTHREAD_COND_INITIALIZER};
  start_threads(pool, workers);
  return pool;
}

void gb_pool_free(gb_pool *pool) {
  if (!pool) return;
  pthread_mutex_lock(&pool->lock);
  pool->is_stopping = true;
  pthread_cond_broadcast(&pool->has_work);
  pthread_mutex_unlock(&pool->lock);
  for (int k = 0; k < pool->count; k++) pthread_join(pool->threads[k], NULL);
  pthread_cond_destroy(&pool->has_work);
  pthread_cond_destroy(&pool->has_result);
  pthread_mutex_destroy(&pool->lock);
  free(pool);
}

void gb_pool_submit(gb_pool *pool, gb_case *task) {
  task->next = NULL;
  pthread_mutex_lock(&pool->lock);
  *(pool->first ? &pool->last->next : &pool->first) = task;
  pool->last = task;
  pthread_mutex_unlock(&pool->lock);
  pthread_cond_signal(&pool->has_work);
}

gb_case *gb_pool_take(gb_pool *pool) {
  pthread_mutex_lock(&pool->lock);
  gb_case *task = dequeue(pool);
  pthread_mutex_unlock(&pool->lock);
  return task;
}

void gb_pool_wait(gb_pool *pool, const gb_case *task) {
  struct timespec until = {0};
  (void)clock_gettime(CLOCK_REALTIME, &until);
  until.tv_sec += (until.tv_nsec + WAIT_NANOSECONDS) / SECOND;
  until.tv_nsec = (until.tv_nsec + WAIT_NANOSECONDS) % SECOND;
  pthread_mutex_lock(&pool->lock);
  if (!task->is_done) pthread_cond_timedwait(&pool->has_result, &pool->lock, &until);
  pthread_mutex_unlock(&pool->lock);
}

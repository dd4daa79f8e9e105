/* Runs each script of spec/c/threaded in several states on several threads at once. Each state
   loads the shared module with `require`, and lua_close unloads it. A script returns a string,
   which must be the one it returns when run alone. `make tsan` runs this under ThreadSanitizer. */
#define _POSIX_C_SOURCE 200809L
#include <dlfcn.h>
#include <glob.h>
#include <pthread.h>
#include <time.h>

#include "sandbox.h"

enum { THREADS = 4 };

typedef struct {
  const char *path;
  char *result, *module_path;
  pthread_barrier_t *before_closing; /* or NULL */
} job;

static void *run_job(void *context) {
  job *work = context;
  lua_State *L = luaL_newstate();
  luaL_openlibs(L);
  check_lua(L, luaL_dofile(L, work->path));
  CHECK(lua_type(L, -1) == LUA_TSTRING);
  work->result = strdup(lua_tostring(L, -1));
  check_lua(L,
            luaL_dostring(L, "return assert(package.searchpath('gearbox.core', package.cpath))"));
  work->module_path = strdup(lua_tostring(L, -1));
  /* The loader's own lock orders dlopen and dlclose, but ThreadSanitizer cannot see it. */
  if (work->before_closing) pthread_barrier_wait(work->before_closing);
  lua_close(L);
  return NULL;
}

static void free_job(job *work) {
  free(work->result);
  free(work->module_path);
}

static size_t count_threads(void) {
  glob_t tasks;
  if (glob("/proc/self/task/*", 0, NULL, &tasks) != 0) return 0; /* not Linux */
  size_t count = tasks.gl_pathc;
  globfree(&tasks);
  return count;
}

/* The system may list a thread for a moment after it has been joined. */
static bool threads_fall_to(size_t count) {
  for (int tries = 0; tries < 1000 && count_threads() > count; tries++)
    nanosleep(&(struct timespec){.tv_nsec = 5000000}, NULL);
  return count_threads() <= count;
}

static void check_script(const char *path) {
  pthread_t threads[THREADS];
  job jobs[THREADS], alone = {.path = path};
  pthread_barrier_t barrier;
  CHECK(pthread_barrier_init(&barrier, NULL, THREADS) == 0);
  for (size_t i = 0; i < THREADS; i++) {
    jobs[i] = (job){.path = path, .before_closing = &barrier};
    CHECK(pthread_create(&threads[i], NULL, run_job, &jobs[i]) == 0);
  }
  for (size_t i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
  pthread_barrier_destroy(&barrier);
  run_job(&alone);
  for (size_t i = 0; i < THREADS; i++) {
    CHECK(strcmp(jobs[i].result, alone.result) == 0);
    free_job(&jobs[i]);
  }
  CHECK(dlopen(alone.module_path, RTLD_NOW | RTLD_NOLOAD) == NULL);
  free_job(&alone);
}

static void *count_others(void *count) {
  *(size_t *)count = count_threads() - 1;
  return NULL;
}

static void scripts_agree_and_no_thread_outlives_the_module(void) {
  /* Counted from a thread, since a sanitizer starts one of its own with the first. */
  pthread_t counter;
  size_t threads_before;
  CHECK(pthread_create(&counter, NULL, count_others, &threads_before) == 0);
  CHECK(pthread_join(counter, NULL) == 0);

  glob_t scripts;
  CHECK(glob("spec/c/threaded/*.lua", 0, NULL, &scripts) == 0);
  for (size_t k = 0; k < scripts.gl_pathc; k++) check_script(scripts.gl_pathv[k]);
  globfree(&scripts);
  CHECK(threads_fall_to(threads_before));
}

int main(int argc, char **argv) {
  static const test_case cases[] = {CASE(scripts_agree_and_no_thread_outlives_the_module)};
  return run_cases(cases, COUNT(cases), argc, argv);
}

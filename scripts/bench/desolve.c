/* Loads deSolve's library, which is no ordinary one: it lies outside the linker's path. */
#include "desolve.h"

#include <dlfcn.h>
#include <stdlib.h>

desolve_radau5_fn *desolve_radau5;
desolve_lsoda_fn *desolve_lsoda;

const char *desolve_load(void) {
  const char *path = getenv("DESOLVE_LIBRARY");
  void *library = dlopen(path ? path : "/usr/lib/R/site-library/deSolve/libs/deSolve.so", RTLD_NOW);
  if (!library) return dlerror();
  *(void **)&desolve_radau5 = dlsym(library, "radau5_");
  *(void **)&desolve_lsoda = dlsym(library, "dlsoda_");
  return desolve_radau5 && desolve_lsoda ? NULL : "radau5_ or dlsoda_ is missing";
}

void desolve_rhs(const int *n, const double *t, const double *y, double *dydt, void *task,
                 void *unused) {
  (void)n;
  (void)unused;
  ((const bench_task *)task)->f(NULL, *t, y, dydt);
}

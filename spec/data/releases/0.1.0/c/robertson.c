/* Robertson's chemical kinetics through the C interface, with no Lua. */
#include <gearbox.h>
#include <stdio.h>

static int robertson(void *context, double t, const double *y, double *dydt) {
  (void)t;
  const double *rate = context;
  dydt[0] = -rate[0] * y[0] + rate[2] * y[1] * y[2];
  dydt[2] = rate[1] * y[1] * y[1];
  dydt[1] = -dydt[0] - dydt[2];
  return 0;
}

int main(void) {
  double rates[] = {0.04, 3e7, 1e4}, y0[] = {1, 0, 0}, times[] = {0.4, 40, 4e3, 4e5, 1e11};
  gb_problem problem = GB_PROBLEM_INIT;
  problem.n = 3;
  problem.f = robertson;
  problem.context = rates;
  problem.y0 = y0;
  problem.t1 = 1e11;

  gb_options options = GB_OPTIONS_INIT;
  options.atol = 1e-16;
  options.saveat = times;
  options.saveat_count = sizeof times / sizeof *times;

  gb_solution *solution;
  gb_error error;
  gb_status status = gb_solve(&problem, &options, &solution, &error);
  if (status < 0) fprintf(stderr, "%s\n", error.message);
  for (size_t k = 0; solution && k < gb_solution_count(solution); k++) {
    const double *y = gb_solution_states(solution) + problem.n * k;
    printf("%-8g %.6e %.6e %.6e\n", gb_solution_times(solution)[k], y[0], y[1], y[2]);
  }
  gb_solution_free(solution);
  return status < 0;
}

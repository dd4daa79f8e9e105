#include <gearbox.h>
#include <stdio.h>

static int van_der_pol(void *context, double t, const double *y, double *dydt) {
  double mu = *(const double *)context;
  dydt[0] = y[1];
  dydt[1] = mu * (1 - y[0] * y[0]) * y[1] - y[0];
  return 0;
}

int main(void) {
  double mu = 1000, y0[] = {2, 0};
  gb_problem problem = GB_PROBLEM_INIT;
  problem.n = 2;
  problem.f = van_der_pol;
  problem.context = &mu;
  problem.y0 = y0;
  problem.t1 = 3000;

  gb_options options = GB_OPTIONS_INIT;
  options.rtol = 1e-8;

  gb_solution *solution;
  gb_error error;
  gb_status status = gb_solve(&problem, &options, &solution, &error);
  if (status < 0) fprintf(stderr, "%s\n", error.message);
  else printf("y(3000) = %g\n", gb_solution_end_state(solution)[0]);
  gb_solution_free(solution);
  return status < 0;
}

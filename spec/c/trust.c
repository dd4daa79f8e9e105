/* Warnings and verify through the C interface. */
#include "harness.h"

typedef struct {
  double frequency; /* first, as the oscillator's context */
  int solves, warnings;
} model;

static void count_warning(void *context, gb_warning warning) {
  CHECK(strlen(warning.message) > 0);
  ((model *)context)->warnings++;
}

static void gives_warnings_of_solutions_and_solvers(void) {
  model m = {.frequency = 100};
  gb_problem problem = oscillator_problem(&m.frequency, 1);
  gb_method method = GB_METHOD_INIT("RK4");
  gb_options options = GB_OPTIONS_INIT;
  options.method = &method;
  options.dt = 0.1;
  options.context = &m;
  options.on_warning = count_warning;

  gb_solution *solution;
  CHECK(gb_solve(&problem, &options, &solution, NULL) == GB_OK);
  CHECK(gb_solution_warning_count(solution) == 1 && m.warnings == 1);
  CHECK(strcmp(gb_solution_warning(solution, 0).kind, "unstable_step") == 0);
  CHECK(gb_solution_error(solution) == NULL);

  gb_solver *solver;
  CHECK(gb_solver_new(&problem, &options, &solver, NULL) == GB_OK);
  CHECK(gb_solver_warning_count(solver) == 0);
  CHECK(gb_solver_advance(solver, 1, NULL) == GB_OK);
  CHECK(gb_solver_warning_count(solver) == 1 && m.warnings == 2);
  CHECK(gb_solver_warning(solver, 0).t == gb_solution_warning(solution, 0).t);
  gb_solver_free(solver);
  gb_solution_free(solution);

  options.verify = true;
  CHECK(gb_solve(&problem, &options, &solution, NULL) == GB_OK);
  CHECK(gb_solution_warning_count(solution) == 2 && m.warnings == 4);
  CHECK(gb_solver_new(&problem, &options, &solver, NULL) == GB_BAD_ARGUMENT);
  gb_solution_free(solution);
}

static int clock_past_1(void *context, size_t index, double t, const double *y, double *value) {
  (void)context, (void)index, (void)y;
  *value = t - 1;
  return 0;
}

static int double_frequency(void *context, size_t index, double t, double *y) { // NOLINT(*-const-*)
  (void)index, (void)t, (void)y;
  ((model *)context)->frequency *= 2;
  return 0;
}

static int reset_frequency(void *context, int count) {
  model *m = context;
  CHECK(count == m->solves++);
  m->frequency = 1;
  return 0;
}

static void verifies_a_model_that_its_actions_change(void) {
  model m = {0};
  gb_event event = GB_EVENT_INIT;
  event.g = clock_past_1;
  event.action = double_frequency;
  gb_problem problem = oscillator_problem(&m.frequency, 200);
  problem.events = &event;
  problem.event_count = 1;
  gb_options options = GB_OPTIONS_INIT;
  options.verify = true;
  options.context = &m;
  options.before_solve = reset_frequency;

  gb_solution *solution;
  CHECK(gb_solve(&problem, &options, &solution, NULL) == GB_OK);
  CHECK(m.solves > 2 && gb_solution_warning_count(solution) == 0);
  double error = fabs(gb_solution_end_state(solution)[0] - sin(399));
  CHECK(error < 1e-6 && error < 2 * gb_solution_error(solution)[0]);
  gb_solution_free(solution);
}

int main(int argc, char **argv) {
  static const test_case cases[] = {
      CASE(gives_warnings_of_solutions_and_solvers),
      CASE(verifies_a_model_that_its_actions_change),
  };
  return run_cases(cases, COUNT(cases), argc, argv);
}

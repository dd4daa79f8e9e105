/* The C interface, with no Lua. */
#include "harness.h"

static double unit_frequency = 1;

static void check_phase(double phase, const double *y) {
  CHECK_NEAR(sin(phase), y[0], 1e-4);
  CHECK_NEAR(cos(phase), y[1], 1e-4);
}

static void solves_with_default_options(void) {
  gb_problem problem = oscillator_problem(&unit_frequency, 3);
  gb_solution *solution;
  CHECK(gb_solve(&problem, NULL, &solution, NULL) == GB_OK);
  CHECK(strcmp(gb_status_name(gb_solution_status(solution)), "done") == 0);
  CHECK(gb_solution_dimension(solution) == 2);
  CHECK(gb_solution_count(solution) == (size_t)gb_solution_stats(solution)->steps + 1);
  CHECK(gb_solution_end_time(solution) == 3);
  check_phase(3, gb_solution_end_state(solution));
  for (size_t k = 0; k < gb_solution_count(solution); k++)
    check_phase(gb_solution_times(solution)[k], gb_solution_states(solution) + 2 * k);

  double y[2];
  CHECK(gb_solution_at(solution, 1.25, y, NULL) == GB_OK);
  check_phase(1.25, y);
  CHECK(gb_solution_at(solution, 4, y, NULL) == GB_BAD_ARGUMENT);
  gb_solution_free(solution);
}

static int oscillator_jacobian(void *context, double t, const double *y, gb_matrix *jacobian) {
  (void)t, (void)y;
  double w = *(const double *)context;
  CHECK(gb_matrix_set(jacobian, 0, 1, w) && gb_matrix_set(jacobian, 1, 0, -w));
  CHECK(!gb_matrix_set(jacobian, 2, 0, 1) && !gb_matrix_set(jacobian, 0, 2, 1));
  return 0;
}

static void takes_a_method_a_jacobian_and_output_times(void) {
  gb_problem problem = oscillator_problem(&unit_frequency, 3);
  problem.jac = oscillator_jacobian;
  gb_method method = GB_METHOD_INIT("bdf");
  method.max_order = 4;
  gb_options options = GB_OPTIONS_INIT;
  options.method = &method;
  options.saveat = (const double[]){1, 2};
  options.saveat_count = 2;

  gb_solution *solution;
  CHECK(gb_solve(&problem, &options, &solution, NULL) == GB_OK);
  CHECK(strcmp(gb_solution_method(solution), "BDF") == 0);
  CHECK(gb_solution_stats(solution)->jac_evals > 0);
  CHECK(gb_solution_count(solution) == 2);
  check_phase(2, gb_solution_states(solution) + 2);
  gb_solution_free(solution);
}

static void steps_advances_and_resets(void) {
  double w = 1;
  gb_problem problem = oscillator_problem(&w, 3);
  gb_solver *solver;
  CHECK(gb_solver_new(&problem, NULL, &solver, NULL) == GB_OK);
  CHECK(gb_solver_stats(solver)->f_evals == 0);
  CHECK(gb_solver_advance(solver, 1, NULL) == GB_OK);
  w = 2;
  CHECK(gb_solver_advance(solver, 2, NULL) == GB_OK);
  check_phase(3, gb_solver_state(solver));

  CHECK(gb_solver_reset(solver, 2.5, problem.y0, NULL) == GB_OK);
  while (!gb_solver_finished(solver)) CHECK(gb_solver_step(solver, NULL) == GB_OK);
  CHECK(gb_solver_time(solver) == 3);
  check_phase(1, gb_solver_state(solver));
  gb_solver_free(solver);
}

static void check_refused(const gb_problem *problem, const gb_options *options, const char *name) {
  gb_solution *solution;
  gb_error error;
  CHECK(gb_solve(problem, options, &solution, &error) == GB_BAD_ARGUMENT);
  CHECK(solution == NULL);
  CHECK(strstr(error.message, name) != NULL);
}

static void refuses_bad_arguments_by_name(void) {
  const gb_problem good = oscillator_problem(&unit_frequency, 3);
  gb_problem problem = good;
  problem.f = NULL;
  check_refused(&problem, NULL, "f");
  problem = good;
  problem.y0 = NULL;
  check_refused(&problem, NULL, "y0");
  problem = good;
  problem.n = SIZE_MAX;
  check_refused(&problem, NULL, "components");
  problem = good;
  problem.size = 0;
  check_refused(&problem, NULL, "INIT");

  gb_options options = GB_OPTIONS_INIT;
  options.rtol = -1;
  check_refused(&good, &options, "rtol");
  gb_solution_free(NULL);
  gb_solver_free(NULL);
}

static void returns_the_part_before_a_failure(void) {
  gb_problem problem = oscillator_problem(&unit_frequency, 3);
  gb_options options = GB_OPTIONS_INIT;
  options.max_steps = 5;
  gb_solution *partial;
  gb_error error;
  CHECK(gb_solve(&problem, &options, &partial, &error) == GB_MAX_STEPS);
  CHECK(strstr(error.message, "max_steps") != NULL);
  CHECK(gb_solution_count(partial) == 6);
  check_phase(gb_solution_end_time(partial), gb_solution_end_state(partial));
  gb_solution_free(partial);
}

static int fail_after_one(void *context, double t, const double *y, double *dydt) {
  return t > 1 ? 1 : oscillator(context, t, y, dydt);
}

static void stands_at_a_good_state_after_f_fails(void) {
  gb_problem problem = oscillator_problem(&unit_frequency, 3);
  problem.f = fail_after_one;
  gb_solver *solver;
  CHECK(gb_solver_new(&problem, NULL, &solver, NULL) == GB_OK);
  CHECK(gb_solver_advance(solver, 3, NULL) == GB_CALLBACK_FAILED);
  CHECK(gb_solver_time(solver) > 0.5 && gb_solver_time(solver) <= 1);
  check_phase(gb_solver_time(solver), gb_solver_state(solver));
  gb_solver_free(solver);
}

static int stop_after_one(void *context, double t, const double *y, bool *stop) {
  (void)y;
  ++*(int64_t *)context;
  *stop = t > 1;
  return 0;
}

static void stops_when_on_step_asks(void) {
  gb_problem problem = oscillator_problem(&unit_frequency, 3);
  int64_t calls = 0;
  gb_options options = GB_OPTIONS_INIT;
  options.on_step = stop_after_one;
  options.context = &calls;
  gb_solution *solution;
  CHECK(gb_solve(&problem, &options, &solution, NULL) == GB_STOPPED);
  CHECK(gb_solution_stats(solution)->steps == calls);
  CHECK(gb_solution_end_time(solution) > 1 && gb_solution_end_time(solution) < 3);
  gb_solution_free(solution);
}

/* Solves with every block accounted for, and checks that all come back. */
static gb_status solve_on(ledger *book, gb_options options, int64_t *steps) {
  gb_problem problem = oscillator_problem(&unit_frequency, 3);
  problem.tstops = (const double[]){1};
  problem.tstop_count = 1;
  options.alloc = ledger_alloc;
  options.alloc_context = book;
  gb_solution *solution;
  gb_status status = gb_solve(&problem, &options, &solution, NULL);
  *steps = solution ? gb_solution_stats(solution)->steps : 0;
  gb_solution_free(solution);
  CHECK(book->live_bytes == 0);
  return status;
}

static void takes_the_same_memory_for_ten_times_the_steps(void) {
  gb_options options = GB_OPTIONS_INIT;
  options.saveat_spacing = 0.5;
  ledger few = {0}, many = {0};
  int64_t few_steps, many_steps;
  CHECK(solve_on(&few, options, &few_steps) == GB_OK);
  options.max_step = 0.3 / (double)few_steps;
  CHECK(solve_on(&many, options, &many_steps) == GB_OK);
  CHECK(many_steps >= 10 * few_steps);
  CHECK(few.requests > 0 && many.requests == few.requests);
  CHECK(many.peak_bytes == few.peak_bytes);
}

static void leaks_nothing_whichever_allocation_fails(void) {
  gb_options options = GB_OPTIONS_INIT;
  options.max_step = 0.003;
  ledger unlimited = {0};
  int64_t steps;
  CHECK(solve_on(&unlimited, options, &steps) == GB_OK);
  for (size_t k = 1; k <= unlimited.requests; k++) {
    ledger book = {.fail_from = k};
    CHECK(solve_on(&book, options, &steps) == GB_NO_MEMORY);
  }
}

static int add_position(void *context, size_t index, int64_t k, double t, double *y) {
  (void)context, (void)index, (void)t;
  y[0] += (double)k;
  return 0;
}

static int add_hundred(void *context, size_t index, double t, double *y) {
  return add_position(context, index, 100, t, y);
}

static void fires_timed_events(void) {
  double frequency = 0;
  gb_event events[2] = {GB_EVENT_INIT, GB_EVENT_INIT};
  events[0].at = (const double[]){2, 9, 0, 2};
  events[0].at_count = 4;
  events[0].numbered_action = add_position;
  events[1].every = 1;
  events[1].from = 0.5;
  events[1].action = add_hundred;
  gb_problem problem = oscillator_problem(&frequency, 2);
  problem.y0 = (const double[]){0, 0};
  problem.events = events;
  problem.event_count = 2;
  gb_solution *solution;
  gb_error error;
  CHECK(gb_solve(&problem, NULL, &solution, &error) == GB_BAD_ARGUMENT);
  CHECK(strstr(error.message, "has_from") != NULL);
  events[1].has_from = true;
  CHECK(gb_solve(&problem, NULL, &solution, &error) == GB_OK);
  CHECK(gb_solution_states(solution)[0] == 2 && gb_solution_end_state(solution)[0] == 205);
  CHECK(gb_solution_event_count(solution) == 5 && gb_solution_event(solution, 2).t == 1.5);
  gb_solution_free(solution);
}

int main(int argc, char **argv) {
  static const test_case cases[] = {
      CASE(solves_with_default_options),
      CASE(takes_a_method_a_jacobian_and_output_times),
      CASE(steps_advances_and_resets),
      CASE(refuses_bad_arguments_by_name),
      CASE(returns_the_part_before_a_failure),
      CASE(stands_at_a_good_state_after_f_fails),
      CASE(stops_when_on_step_asks),
      CASE(fires_timed_events),
      CASE(takes_the_same_memory_for_ten_times_the_steps),
      CASE(leaks_nothing_whichever_allocation_fails),
  };
  return run_cases(cases, COUNT(cases), argc, argv);
}

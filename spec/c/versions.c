/* Structs from older and later headers. Each old one sits in a block of exactly its size, so that
   AddressSanitizer sees any read beyond it. */
#include "harness.h"

static double unit_frequency = 1;

static void *shortened(const void *items, size_t count, size_t full_size, size_t size) {
  char *old = malloc(count * size);
  CHECK(old != NULL);
  for (size_t k = 0; k < count; k++) {
    memcpy(old + k * size, (const char *)items + k * full_size, size);
    memcpy(old + k * size, &size, sizeof size);
  }
  return old;
}

/* A copy of the items as a header that ended before `field` would lay them out. */
#define WITHOUT(type, field, items, count) \
  ((type *)shortened(items, count, sizeof(type), offsetof(type, field)))

static int component(void *context, size_t index, double t, const double *y, double *value) {
  (void)context, (void)t;
  *value = y[index];
  return 0;
}

typedef struct {
  gb_event events[2];
  gb_tableau tableau;
  gb_method method;
  gb_problem problem;
  gb_options options;
} request;

/* Heun's method on the oscillator, with an event where each component changes sign. */
static void fill(request *r) {
  static const double a[] = {0, 0, 1, 0}, b[] = {0.5, 0.5}, b_hat[] = {1, 0};
  *r = (request){.events = {GB_EVENT_INIT, GB_EVENT_INIT},
                 .tableau = GB_TABLEAU_INIT,
                 .method = GB_METHOD_INIT("RK"),
                 .problem = oscillator_problem(&unit_frequency, 4),
                 .options = GB_OPTIONS_INIT};
  r->events[0].g = r->events[1].g = component;
  r->tableau.stages = r->tableau.order = 2;
  r->tableau.embedded_order = 1;
  r->tableau.a = a;
  r->tableau.b = b;
  r->tableau.b_hat = b_hat;
  r->method.tableau = &r->tableau;
  r->problem.events = r->events;
  r->problem.event_count = 2;
  r->options.method = &r->method;
}

static void takes_structs_from_an_older_header(void) {
  request r;
  fill(&r);
  gb_event *events = WITHOUT(gb_event, terminal, r.events, 2);
  gb_tableau *tableau = WITHOUT(gb_tableau, a_explicit, &r.tableau, 1);
  r.problem.events = events;
  r.method.tableau = tableau;
  gb_method *method = WITHOUT(gb_method, iteration, &r.method, 1);
  r.options.method = method;
  gb_problem *problem = WITHOUT(gb_problem, nonnegative, &r.problem, 1);
  gb_options *options = WITHOUT(gb_options, max_steps, &r.options, 1);

  gb_solution *solution;
  CHECK(gb_solve(problem, options, &solution, NULL) == GB_OK);
  CHECK_NEAR(sin(4), gb_solution_end_state(solution)[0], 1e-4);
  CHECK(gb_solution_event_count(solution) == 2);
  CHECK_NEAR(acos(0), gb_solution_event(solution, 0).t, 1e-4);
  CHECK_NEAR(acos(-1), gb_solution_event(solution, 1).t, 1e-4);
  gb_solution_free(solution);
  void *blocks[] = {events, tableau, method, problem, options};
  for (size_t k = 0; k < COUNT(blocks); k++) free(blocks[k]);
}

static void check_each_size_is_refused(bool is_larger, const char *words) {
  request r;
  size_t *sizes[] = {&r.events[0].size, &r.tableau.size, &r.method.size, &r.problem.size,
                     &r.options.size};
  for (size_t k = 0; k < COUNT(sizes); k++) {
    fill(&r);
    *sizes[k] = is_larger ? *sizes[k] + sizeof(double) : 0;
    gb_solution *solution;
    gb_error error;
    CHECK(gb_solve(&r.problem, &r.options, &solution, &error) == GB_BAD_ARGUMENT);
    CHECK(strstr(error.message, words) != NULL);
  }
}

static void refuses_structs_from_a_later_header(void) { check_each_size_is_refused(true, "later"); }

static void refuses_structs_without_a_size(void) { check_each_size_is_refused(false, "_INIT"); }

int main(int argc, char **argv) {
  static const test_case cases[] = {
      CASE(takes_structs_from_an_older_header),
      CASE(refuses_structs_from_a_later_header),
      CASE(refuses_structs_without_a_size),
  };
  return run_cases(cases, COUNT(cases), argc, argv);
}

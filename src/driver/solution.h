/* What gb_solve stores. */
#ifndef GB_SOLUTION_H
#define GB_SOLUTION_H

#include "driver/events/log.h"
#include "driver/request/request.h"
#include "driver/segment.h"

/* The step that ends at a stored time. */
typedef struct {
  gb_segment segment;
  size_t start; /* of its polynomial among the coefficients */
} gb_stored_step;

struct gb_solution {
  gb_allocator allocator;
  size_t n;
  gb_status status;
  const char *method;
  gb_stats stats;
  bool is_dense;
  double direction;
  gb_buffer times, states;
  gb_buffer steps, coefficients; /* if dense: step k ends at time k + 1 */
  gb_event_log events;
  bool *nonnegative; /* or NULL */
  double t_start, t_end, y_end[];
};

/* The size of the struct with its last state and its flags. */
size_t gb_solution_header_size(size_t n);

/* An empty solution for this request, or NULL. */
gb_solution *gb_solution_new(const gb_request *request, gb_allocator allocator);

/* Adds a time, and returns the place for its state, or NULL. */
double *gb_solution_add_point(gb_solution *solution, double t);

bool gb_solution_add_step(gb_solution *solution, const gb_segment *segment,
                          const double *polynomial);

size_t gb_solution_bytes(const gb_solution *solution);

#endif

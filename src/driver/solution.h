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
  /* From `times` up to `nonnegative` there are only buffers, which are freed and packed as one. */
  gb_buffer times, states;
  gb_buffer steps, coefficients; /* if dense: step k ends at time k + 1 */
  gb_event_log events;
  gb_buffer errors;   /* n numbers under verify, or none */
  gb_buffer warnings; /* of gb_warning_record */
  bool *nonnegative;  /* or NULL */
  double t_start, t_end, y_end[];
};

enum {
  GB_SOLUTION_BUFFERS =
      (offsetof(gb_solution, nonnegative) - offsetof(gb_solution, times)) / sizeof(gb_buffer)
};
_Static_assert((offsetof(gb_solution, nonnegative) - offsetof(gb_solution, times)) %
                       sizeof(gb_buffer) ==
                   0,
               "only buffers may lie between times and nonnegative");

static inline gb_buffer *gb_solution_buffer(const gb_solution *solution, size_t k) {
  return (gb_buffer *)((const char *)solution + offsetof(gb_solution, times) +
                       k * sizeof(gb_buffer));
}

/* The size of the struct with its last state and its flags. */
size_t gb_solution_header_size(size_t n);

/* An empty solution for this request, or NULL. */
gb_solution *gb_solution_new(const gb_request *request, gb_allocator allocator);

/* Adds a time, and returns the place for its state, or NULL. */
double *gb_solution_add_point(gb_solution *solution, double t);

bool gb_solution_add_step(gb_solution *solution, const gb_segment *segment,
                          const double *polynomial);

/* These skip a warning of a kind that the solution has, and return false for want of memory. */
bool gb_solution_add_warning(gb_solution *solution, gb_warning warning);
bool gb_solution_add_warnings(gb_solution *solution, const gb_warnings *warnings);

size_t gb_solution_bytes(const gb_solution *solution);

/* solution_bytes.c: for passing a solution between processes of one build. Packing writes the bytes
   if they fit, and returns their size. Unpacking gives GB_BAD_ARGUMENT for bytes of another form or
   another n. */
size_t gb_solution_pack(const gb_solution *solution, void *bytes, size_t capacity);
gb_status gb_solution_unpack(const void *bytes, size_t size, size_t n, gb_allocator allocator,
                             gb_solution **result);

#endif

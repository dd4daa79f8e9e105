/* A whole solution as bytes: the struct as it is, then what each of its pointers points to. So a
   new number in gb_solution or gb_stats needs nothing here, nor does a new buffer. */
#include <string.h>

#include "driver/solution.h"
#include "methods/stepper.h"

/* Writing goes on counting past the limit. */
typedef struct {
  const char *in;
  char *out;
  size_t position, limit;
} stream;

static void put(stream *s, const void *bytes, size_t size) {
  if (size > 0 && s->position + size <= s->limit) memcpy(s->out + s->position, bytes, size);
  s->position += size;
}

static void put_text(stream *s, const char *text) { put(s, text, strlen(text) + 1); }

size_t gb_solution_pack(const gb_solution *solution, void *bytes, size_t capacity) {
  stream s = {.out = bytes, .limit = capacity};
  put(&s, solution, sizeof *solution);
  put(&s, solution->y_end, solution->n * sizeof(double));
  if (solution->nonnegative) put(&s, solution->nonnegative, solution->n * sizeof(bool));
  for (size_t k = 0; k < GB_SOLUTION_BUFFERS; k++)
    put(&s, gb_solution_buffer(solution, k)->data, gb_solution_buffer(solution, k)->used);
  put_text(&s, solution->method);
  put_text(&s, solution->stats.linear_solver);
  return s.position;
}

static gb_status take(stream *s, void *to, size_t size) {
  if (size > s->limit - s->position) return GB_BAD_ARGUMENT;
  memcpy(to, s->in + s->position, size);
  s->position += size;
  return GB_OK;
}

static gb_status take_buffer(stream *s, gb_buffer *buffer, gb_allocator allocator, size_t size) {
  if (size == 0) return GB_OK;
  if (size > s->limit - s->position) return GB_BAD_ARGUMENT;
  void *room = gb_buffer_push(buffer, allocator, size);
  return room ? take(s, room, size) : GB_NO_MEMORY;
}

/* The empty text if there is none. */
static const char *take_text(stream *s) {
  const char *text = s->in + s->position, *end = memchr(text, 0, s->limit - s->position);
  if (!end) return "";
  s->position += (size_t)(end - text) + 1;
  return text;
}

/* Names in a solution are static strings, so this finds the receiving process's own. */
static gb_status take_names(stream *s, gb_solution *solution) {
  static const char *const linear_solvers[] = {"none", "dense", "band", "sparse"};
  const gb_method_info *method = gb_find_method(take_text(s));
  const char *linear_solver = take_text(s);
  solution->method = method ? method->name : NULL;
  solution->stats.linear_solver = NULL;
  for (size_t k = 0; k < GB_LENGTH(linear_solvers); k++)
    if (strcmp(linear_solver, linear_solvers[k]) == 0)
      solution->stats.linear_solver = linear_solvers[k];
  return method && solution->stats.linear_solver ? GB_OK : GB_BAD_ARGUMENT;
}

/* `sent` is the sender's struct, whose pointers mean nothing here. */
static gb_status take_parts(stream *s, const gb_solution *sent, gb_solution *solution) {
  size_t n = solution->n;
  GB_TRY(take(s, solution->y_end, n * sizeof(double)));
  if (sent->nonnegative) {
    solution->nonnegative = (bool *)(solution->y_end + n);
    GB_TRY(take(s, solution->nonnegative, n * sizeof(bool)));
  }
  for (size_t k = 0; k < GB_SOLUTION_BUFFERS; k++)
    GB_TRY(take_buffer(s, gb_solution_buffer(solution, k), solution->allocator,
                       gb_solution_buffer(sent, k)->used));
  GB_TRY(take_names(s, solution));
  return s->position == s->limit ? GB_OK : GB_BAD_ARGUMENT;
}

gb_status gb_solution_unpack(const void *bytes, size_t size, size_t n, gb_allocator allocator,
                             gb_solution **result) {
  stream s = {.in = bytes, .limit = size};
  gb_solution sent;
  GB_TRY(take(&s, &sent, sizeof sent));
  if (sent.n != n) return GB_BAD_ARGUMENT;
  gb_solution *solution = gb_reallocate(allocator, NULL, 0, gb_solution_header_size(n));
  if (!solution) return GB_NO_MEMORY;
  *solution = sent;
  solution->allocator = allocator;
  for (size_t k = 0; k < GB_SOLUTION_BUFFERS; k++)
    *gb_solution_buffer(solution, k) = (gb_buffer){0};
  gb_status status = take_parts(&s, &sent, solution);
  if (status == GB_OK)
    *result = solution;
  else
    gb_solution_free(solution);
  return status;
}

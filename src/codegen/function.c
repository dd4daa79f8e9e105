#include "codegen/function.h"

#include <string.h>

#include "base/status.h"

gb_function *gb_function_new(gb_graph *graph, const gb_program_plan *plan, size_t input_count) {
  gb_arena arena = {.allocator = graph->allocator};
  gb_function *function = GB_NEW(&arena, gb_function, 1);
  const gb_node *outputs = GB_COPY(&arena, gb_node, plan->outputs, plan->output_count);
  gb_program *program = arena.failed ? NULL : gb_program_new(graph, plan);
  if (program) {
    *function = (gb_function){.arena = arena,
                              .graph = *graph,
                              .input_count = input_count,
                              .plan = *plan,
                              .program = program};
    function->plan.outputs = outputs;
  } else {
    gb_graph_free(graph);
    gb_arena_free(&arena);
  }
  *graph = (gb_graph){0};
  return program ? function : NULL;
}

void gb_function_free(gb_function *function) {
  if (!function) return;
  for (gb_attachment *attachment = function->attachments, *next; attachment; attachment = next) {
    next = attachment->next;
    attachment->free(attachment);
  }
  gb_places_free(&function->places, function->arena.allocator);
  gb_program_free(function->derivative_program);
  for (gb_kernel *kernel = function->kernels; kernel; kernel = kernel->next)
    gb_program_free(kernel->program);
  gb_program_free(function->program);
  gb_graph_free(&function->graph);
  gb_arena_free(&function->derivative_arena);
  gb_arena_free(&function->arena);
}

static bool copy_buffer(gb_buffer *to, const gb_buffer *from, gb_allocator allocator) {
  *to = (gb_buffer){0};
  if (!from->data) return true;
  void *data = gb_reallocate(allocator, NULL, 0, from->capacity);
  if (data) *to = (gb_buffer){memcpy(data, from->data, from->capacity), from->used, from->capacity};
  return data;
}

static gb_status copy_graph(gb_graph *to, const gb_graph *from) {
  *to = *from;
  bool has_nodes = copy_buffer(&to->nodes, &from->nodes, from->allocator);
  return copy_buffer(&to->index, &from->index, from->allocator) && has_nodes ? GB_OK : GB_NO_MEMORY;
}

static gb_status make_derivatives(gb_function *function, gb_graph *graph) {
  gb_program_plan plan = function->plan;
  gb_derivatives *made = GB_NEW(&function->derivative_arena, gb_derivatives, 1);
  if (!made) return GB_NO_MEMORY;
  GB_TRY(gb_differentiate(graph, plan.outputs, (int)plan.output_count, &function->derivative_arena,
                          made));
  plan.outputs = made->nodes;
  plan.output_count = gb_derivative_count(made);
  function->derivative_program = gb_program_new(graph, &plan);
  if (!function->derivative_program) return GB_NO_MEMORY;
  function->derivatives = made;
  return GB_OK;
}

/* Works on a copy of the graph, so that a failure leaves no trace. */
gb_status gb_function_differentiate(gb_function *function) {
  if (function->derivatives || function->derivatives_are_too_large) return GB_OK;
  gb_graph graph;
  function->derivative_arena.allocator = function->arena.allocator;
  gb_status status = copy_graph(&graph, &function->graph);
  if (status == GB_OK) status = make_derivatives(function, &graph);
  if (status == GB_OK) {
    gb_graph_free(&function->graph);
    function->graph = graph;
    return GB_OK;
  }
  gb_graph_free(&graph);
  gb_arena_free(&function->derivative_arena);
  function->derivatives_are_too_large = status == GB_TOO_LARGE;
  return status == GB_TOO_LARGE ? GB_OK : status;
}

gb_attachment *gb_find_attachment(const gb_function *function,
                                  void (*free)(gb_attachment *attachment), uint64_t key) {
  gb_attachment *attachment = function->attachments;
  while (attachment && (attachment->free != free || attachment->key != key))
    attachment = attachment->next;
  return attachment;
}

void gb_attach(gb_function *function, gb_attachment *attachment) {
  attachment->next = function->attachments;
  function->attachments = attachment;
}

size_t gb_function_bytes(const gb_function *function) {
  size_t bytes = function->arena.total + function->derivative_arena.total +
                 function->graph.nodes.capacity + function->graph.index.capacity +
                 gb_program_bytes(function->program);
  for (const gb_kernel *kernel = function->kernels; kernel; kernel = kernel->next)
    if (kernel->program) bytes += gb_program_bytes(kernel->program);
  for (const gb_attachment *attachment = function->attachments; attachment;
       attachment = attachment->next)
    bytes += attachment->bytes;
  return bytes + (function->derivatives ? gb_program_bytes(function->derivative_program) : 0);
}

/* One call of a Lua function, and the paths through it.

   The path that is furthest behind always runs, and the others wait. Lua's branches jump forward,
   so paths then reach a meeting point together. A jump back waits at the end of its loop, which
   keeps the paths of a loop in the same round. */
#ifndef GB_FRAME_H
#define GB_FRAME_H

#include "tracer/tracer.h"

typedef struct {
  gb_tracer *tr;
  const gb_closure *closure;
  gb_values varargs;
  int entry_condition;
  gb_path *path;       /* the one that runs, or NULL */
  gb_path *waiting;    /* by rank, and the newest first within one */
  bool results_differ; /* paths return different numbers of values */
} gb_call_frame;

gb_path *gb_new_path(gb_call_frame *frame);

/* Ends the running path. */
void gb_drop_path(gb_call_frame *frame);

/* The running path goes on where the mask is `polarity`. The other half waits at `pc`, and is
   returned. The mask must be no NOT. */
gb_path *gb_fork(gb_call_frame *frame, gb_node mask, bool polarity, int pc);

/* The running path has moved from the instruction `from`. Lets whichever is behind run. */
void gb_resume_earliest_path(gb_call_frame *frame, int from);

/* The running path returns these values. */
void gb_return_from(gb_call_frame *frame, gb_values results);

/* With no path running or waiting but those that returned: sets the results, if there are any. */
bool gb_finish_frame(gb_call_frame *frame);

static inline gb_value gb_get_register(const gb_call_frame *frame, int index) {
  gb_value v = frame->path->registers[index];
  return v.kind == GB_BOX ? gb_load_cell(frame->tr, v.id) : gb_resolve(frame->tr, v);
}

static inline void gb_set_register(gb_call_frame *frame, int index, gb_value v) {
  gb_value *place = &frame->path->registers[index];
  if (place->kind == GB_BOX)
    gb_store_cell(frame->tr, place->id, 0, v);
  else
    *place = v;
}

#endif

#include "tracer/frame.h"

#include <limits.h>
#include <string.h>

enum { RETURNED = INT_MAX }; /* as a rank */

static int register_count(const gb_call_frame *frame) {
  return frame->closure->prototype->register_count;
}

static size_t path_size(const gb_call_frame *frame) {
  return sizeof(gb_path) + register_count(frame) * sizeof(gb_value);
}

gb_path *gb_new_path(gb_call_frame *frame) {
  gb_path **spare = &frame->tr->spare_paths[register_count(frame)], *path = *spare;
  if (!path) return gb_alloc_or_raise(frame->tr->L, &frame->tr->arena, 1, path_size(frame));
  *spare = path->next;
  return memset(path, 0, path_size(frame));
}

static void recycle(gb_call_frame *frame, gb_path *path) {
  gb_path **spare = &frame->tr->spare_paths[register_count(frame)];
  path->next = *spare;
  *spare = path;
}

void gb_drop_path(gb_call_frame *frame) {
  recycle(frame, frame->path);
  frame->path = NULL;
}

static int rank_of(const gb_call_frame *frame, int from, int pc) {
  return pc > from ? 2 * pc : 2 * frame->closure->prototype->loop_ends[pc] + 1;
}

static void make_wait(gb_call_frame *frame, gb_path *path, int rank) {
  gb_path **place = &frame->waiting;
  while (*place && (*place)->rank < rank) place = &(*place)->next;
  path->rank = rank;
  path->next = *place;
  *place = path;
}

gb_path *gb_fork(gb_call_frame *frame, gb_node mask, bool polarity, int pc) {
  gb_tracer *tr = frame->tr;
  gb_path *other = memcpy(gb_new_path(frame), frame->path, path_size(frame));
  other->pc = pc;
  other->condition = gb_narrow(tr, tr->condition, mask, !polarity);
  tr->condition = gb_narrow(tr, tr->condition, mask, polarity);
  make_wait(frame, other, 2 * pc);
  return other;
}

/* A local that only one of two paths has captured moves into that one's box. */
static void share_box(gb_call_frame *frame, const gb_path *path, gb_value *plain, gb_value box) {
  frame->tr->condition = path->condition;
  gb_value v = plain->kind == GB_BOX ? gb_load_cell(frame->tr, plain->id) : *plain;
  gb_store_cell(frame->tr, box.id, 0, v);
  *plain = box;
}

static void join_lists(gb_call_frame *frame, gb_path *into, const gb_path *other, gb_node mask) {
  gb_tracer *tr = frame->tr;
  frame->results_differ |= into->open.count != other->open.count;
  int count = into->open.count > other->open.count ? into->open.count : other->open.count;
  gb_value *items = gb_alloc_or_raise(tr->L, &tr->arena, count, sizeof *items);
  for (int k = 0; k < count; k++)
    items[k] = gb_choose(tr, mask, gb_item(into->open, k), gb_item(other->open, k));
  into->open = (gb_values){count, items};
}

static void join_registers(gb_call_frame *frame, gb_path *into, gb_path *other, gb_node mask) {
  for (int r = 0; r < register_count(frame); r++) {
    gb_value *a = &into->registers[r], *b = &other->registers[r];
    if (a->kind == GB_BOX && b->kind == GB_BOX && a->id != b->id) {
      a->id = gb_either_cell(frame->tr, mask, a->id, b->id);
    } else if (a->kind == GB_BOX && b->kind != GB_BOX) {
      share_box(frame, other, b, *a);
    } else if (b->kind == GB_BOX && a->kind != GB_BOX) {
      share_box(frame, into, a, *b);
    } else {
      *a = gb_choose(frame->tr, mask, *a, *b);
    }
  }
}

static void join(gb_call_frame *frame, gb_path *into, gb_path *other) {
  gb_node mask;
  int condition = gb_unite(frame->tr, into->condition, other->condition, &mask);
  if (into->rank != RETURNED) {
    if (into->open.count != other->open.count)
      gb_give_up(frame->tr, "the number of values in a list depends on t or y");
    join_registers(frame, into, other, mask);
  }
  if (into->open.count + other->open.count > 0) join_lists(frame, into, other, mask);
  into->condition = condition;
  recycle(frame, other);
}

/* Takes the first waiting path, joined with those that wait at the same place. */
static gb_path *take_first(gb_call_frame *frame) {
  gb_path *path = frame->waiting;
  frame->waiting = path->next;
  while (!path->stays_apart && frame->waiting && frame->waiting->rank == path->rank) {
    gb_path *other = frame->waiting;
    frame->waiting = other->next;
    join(frame, path, other);
  }
  path->stays_apart = false;
  /* Any that are missing have bailed, and what is computed for them does not matter. */
  if (!frame->waiting) path->condition = frame->entry_condition;
  frame->tr->condition = path->condition;
  return path;
}

void gb_resume_earliest_path(gb_call_frame *frame, int from) {
  gb_path *path = frame->path;
  if (path) {
    int rank = rank_of(frame, from, path->pc);
    if (!frame->waiting || rank < frame->waiting->rank) return;
    path->condition = frame->tr->condition;
    make_wait(frame, path, rank);
  }
  frame->path = frame->waiting && frame->waiting->rank != RETURNED ? take_first(frame) : NULL;
}

void gb_return_from(gb_call_frame *frame, gb_values results) {
  gb_path *path = frame->path;
  path->open = gb_join_lists(frame->tr, results, (gb_values){0});
  path->condition = frame->tr->condition;
  make_wait(frame, path, RETURNED);
  frame->path = NULL;
}

bool gb_finish_frame(gb_call_frame *frame) {
  frame->tr->condition = frame->entry_condition;
  if (!frame->waiting) return false;
  frame->path = take_first(frame);
  gb_return(frame->tr, frame->path->open);
  frame->tr->results_differ = frame->results_differ;
  gb_drop_path(frame);
  return true;
}

#include "model/switches/screen.h"

#include "model/switches/step_hull.h"

/* Of a box, in steps. */
static const double LEAST_REACH = 4, MOST_REACH = 1000;

/* In passes over all operations and watches: what a new box costs, and the work after which one
   that clears too little gives way to a smaller one. */
enum { PRICE = 2, PATIENCE = 4 };

enum { SHORTEST_PAUSE = 8, LONGEST_PAUSE = 64 };

/* ---- A new box ---- */

static bool is_rising(const gb_probe *probe, const gb_curve *curve, int k) {
  const gb_screen_layout *layout = &probe->plan->layout;
  int source = layout->coordinates[k].source;
  if (k < layout->state_count) return curve->polynomial[source] > curve->y_start[source];
  if (k == layout->state_count + layout->sum_count) return curve->rate > 0;
  return probe->box.points[source].bernstein[0][0] > probe->box.points[source].start;
}

static void swap_sides_with_ranges(gb_probe *probe) {
  const gb_screen_layout *layout = &probe->plan->layout;
  for (int k = 0; k < layout->coordinate_count; k++) {
    gb_range *range = &probe->ranges[layout->coordinates[k].node], side = probe->box.sides[k];
    probe->box.sides[k] = *range;
    *range = side;
  }
}

/* The cell of a held switch changes from step to step, and so may an exponent that is not fixed. */
static bool is_always_quiet(const gb_watcher *watcher, const gb_watch *watch) {
  return !watch->has_mode && watch->kind != GB_SITE_SLIDE_END &&
         (watcher->plan->traits[watch->detail] & GB_NODE_IS_FIXED) && gb_is_quiet(watcher, watch);
}

static void list_doubts(gb_watcher *watcher) {
  const gb_plan *plan = watcher->plan;
  gb_trust_box *box = &watcher->probe.box;
  box->doubt_count = box->removable_count = 0;
  for (int k = plan->time_count; k < plan->watch_count; k++) {
    const gb_watch *watch = &plan->watches[k];
    if (watcher->probe.ranges[watch->live].high == 0 || is_always_quiet(watcher, watch)) continue;
    if (k >= plan->switch_count && watcher->states[watch->site].is_removable)
      box->watches[plan->watch_count - ++box->removable_count] = k;
    else
      box->watches[box->doubt_count++] = k;
  }
}

/* The box holds for any modes. */
static void set_box(gb_watcher *watcher, const gb_curve *curve) {
  gb_probe *probe = &watcher->probe;
  gb_trust_box *box = &probe->box;
  const gb_screen_layout *layout = &probe->plan->layout;
  box->is_set = true;
  box->reach = gb_clamp(box->reach, LEAST_REACH, MOST_REACH);
  box->steps = box->work = 0;
  for (int k = 0; k < layout->coordinate_count; k++)
    box->sides[k] = gb_side_around(probe->ranges[layout->coordinates[k].node],
                                   is_rising(probe, curve, k), box->reach);
  swap_sides_with_ranges(probe);
  gb_run_range_program(layout->operations, probe->plan->nodes, NULL, probe->ranges);
  list_doubts(watcher);
  gb_select_operations(box, probe->plan);
  swap_sides_with_ranges(probe);
}

static int64_t whole_work(const gb_plan *plan) {
  return plan->layout.operations.count + plan->watch_count - plan->time_count;
}

/* Where steps are about as long as the terms allow, no box pays. */
static void retire_box(gb_trust_box *box, const gb_plan *plan) {
  int64_t whole = whole_work(plan);
  box->reach *= box->work < whole ? 1.5 : box->work > PATIENCE * whole ? 0.5 : 1;
  if (box->work + PRICE * whole < box->steps * whole)
    box->pause = 0;
  else if (box->pause < LONGEST_PAUSE)
    box->pause = box->pause > 0 ? 2 * box->pause : SHORTEST_PAUSE;
  box->wait = box->pause;
  gb_drop_trust_box(box, plan);
}

/* ---- A step ---- */

static bool are_still_removable(const gb_watcher *watcher) {
  const gb_plan *plan = watcher->plan;
  const gb_trust_box *box = &watcher->probe.box;
  for (int k = plan->watch_count - box->removable_count; k < plan->watch_count; k++)
    if (!watcher->states[plan->watches[box->watches[k]].site].is_removable) return false;
  return true;
}

void gb_screen(gb_watcher *watcher, const gb_curve *curve) {
  gb_probe *probe = &watcher->probe;
  gb_trust_box *box = &probe->box;
  const gb_plan *plan = probe->plan;
  bool is_inside = gb_find_step_hull(probe, curve);
  if (box->is_set &&
      (!is_inside || box->work > PATIENCE * whole_work(plan) || !are_still_removable(watcher)))
    retire_box(box, plan);
  if (box->wait > 0)
    box->wait--;
  else if (!box->is_set)
    set_box(watcher, curve);
  box->steps++;
  box->work += box->operations.count + box->doubt_count;
  box->is_rough = box->operations.count > 0 &&
                  gb_run_range_program(box->operations, plan->nodes, probe->inputs, probe->ranges);
}

bool gb_sharpen_screen(gb_probe *probe) {
  if (!probe->box.is_rough) return false;
  probe->box.is_rough = false;
  for (int k = 0; k < probe->box.operations.count; k++) {
    gb_node node = gb_result_of(&probe->box.operations.instructions[k]);
    probe->ranges[node] = gb_node_range(probe, probe->plan->nodes[node]);
  }
  return true;
}

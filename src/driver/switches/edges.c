#include "driver/switches/edges.h"

#include "control/jump_test.h"
#include "expr/interpolant.h"

/* Each search covers this multiple of the time that earlier ones found clear. */
static const double HORIZON_GROWTH = 4;

/* A search that gives up within this share of its span has met an identity, which no range settles.
 */
static const double LEAST_PROGRESS = 1e-9;

void gb_forget_edges(gb_switches *switches) {
  gb_trajectory *path = switches->path;
  path->stops.edge = path->direction * INFINITY;
  switches->searched_from = switches->horizon = gb_beyond_last_edge(&path->stops, path->t);
}

/* The curve's s is the time, with the sign of the run. */
static gb_exit search_watch(gb_watcher *watcher, const gb_curve *curve, const gb_watch *watch,
                            double from, double to) {
  gb_probe *probe = &watcher->probe;
  gb_focus(probe, curve, watch);
  double value = gb_value_at(probe, from), detail = probe->values[watch->detail];
  gb_range cell = gb_cell_of(watch->kind, detail, gb_mode_at(watch->kind, detail, value));
  gb_exit found = gb_find_exit(probe, gb_extend_range(cell, value), from, to);
  if (found.kind != GB_GAVE_UP || found.at - from > LEAST_PROGRESS * (to - from)) return found;
  return gb_find_exit_by_sample(probe, cell, from, to);
}

/* Inner switches come first and shorten the search, so the outer ones see smooth arguments. */
static void search_span(gb_switches *switches, double from, double to) {
  gb_stops *stops = &switches->path->stops;
  gb_curve curve = {.clock = {0, -INFINITY, INFINITY}, .rate = stops->direction};
  GB_FOR_EACH_WATCHER (watcher, switches)
    for (int k = 0; watcher->plan && k < watcher->plan->time_count && from < to; k++) {
      gb_exit found = search_watch(watcher, &curve, &watcher->plan->watches[k], from, to);
      if (found.kind == GB_STAYS) continue;
      to = found.before;
      stops->edge = stops->direction * (found.kind == GB_EXITS ? found.at : INFINITY);
    }
  switches->horizon = stops->direction * to;
}

static int64_t count_knots(const gb_switches *switches) {
  int64_t count = 0;
  GB_FOR_EACH_WATCHER (watcher, switches)
    for (int k = 0; watcher->plan && k < watcher->plan->time_count; k++) {
      const gb_watch *watch = &watcher->plan->watches[k];
      if (watch->kind == GB_SITE_KNOTS && (watcher->plan->traits[watch->detail] & GB_NODE_IS_FIXED))
        count += (int64_t)gb_interpolant_in(watcher->probe.values[watch->detail])->count;
    }
  return count;
}

gb_status gb_look_ahead(gb_switches *switches, double until) {
  gb_trajectory *path = switches->path;
  double direction = path->direction;
  double last = gb_min(direction * gb_just_after(&path->stops, path->system->problem->t1), DBL_MAX);
  until = gb_min(direction * gb_just_after(&path->stops, until), last);
  while (isinf(path->stops.edge) && direction * switches->horizon < until) {
    GB_TRY(gb_system_tick(path->system));
    switches->knots = count_knots(switches);
    double from = direction * switches->horizon, clear = from - direction * switches->searched_from;
    search_span(switches, from, gb_clamp(from + HORIZON_GROWTH * clear, until, last));
  }
  return GB_OK;
}

gb_status gb_pass_edge(gb_switches *switches) {
  gb_trajectory *path = switches->path;
  gb_system *system = path->system;
  double *before = path->work, *after = before + system->n;
  bool compares = !path->needs_restart && path->t != system->problem->t1;
  if (compares) {
    gb_confine_to_edge(&path->stops, &system->clock, -1);
    GB_TRY(gb_rhs_in_full(system, path->clock, path->y, before));
    gb_confine_to_edge(&path->stops, &system->clock, 1);
    GB_TRY(gb_rhs_in_full(system, path->clock, path->y, after));
  }
  path->stops.last_edge = path->stops.edge;
  gb_forget_edges(switches);
  if (!compares) return GB_OK;
  bool jumps = !gb_sides_agree(system, path->h, before, after);
  GB_FOR_EACH_WATCHER (watcher, switches)
    jumps |= gb_read_modes(watcher, switches->horizon, path->y);
  if (jumps) gb_restart_with_modes(path, 0);
  return GB_OK;
}

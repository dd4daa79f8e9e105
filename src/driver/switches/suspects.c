#include "driver/switches/suspects.h"

#include "model/switches/gains.h"

/* A cell that was widened at a crossing is its mode's own again, once a whole step lies in that. */
static void narrow_cell(gb_watcher *watcher, const gb_watch *watch) {
  gb_probe *probe = &watcher->probe;
  gb_sharpen_screen(probe);
  gb_range value = probe->ranges[watch->value];
  double mode = watcher->modes[watch->site];
  if (probe->ranges[watch->live].high != 0 &&
      gb_mode_at(watch->kind, probe->values[watch->detail], value.low) == mode &&
      gb_range_within(value, gb_cell_around(watcher, watch, value.low)))
    gb_set_mode(watcher, watch, mode);
}

GB_INLINE bool is_clear(gb_watcher *watcher, const gb_watch *watch) {
  const gb_probe *probe = &watcher->probe;
  if (probe->ranges[watch->live].high == 0) return true;
  if (!gb_is_held(watcher, watch))
    return gb_is_quiet(watcher, watch) ||
           (!gb_is_switch(watch->kind) && watcher->states[watch->site].is_removable);
  if (watch->has_mode && watcher->states[watch->site].is_widened) narrow_cell(watcher, watch);
  return gb_range_within(probe->ranges[watch->value], gb_held_cell(watcher, watch));
}

/* Whether all of a term, kept up at its largest through the step, would move y by less than one
   tolerance. The test of the defect that it is spared allows ten. */
static bool is_negligible(gb_watcher *watcher, const gb_watch *watch, double h, bool *has_gains) {
  gb_probe *probe = &watcher->probe;
  if (!watch->gain || watcher->system->mass) return false;
  if (!*has_gains)
    gb_weigh_gains(&watcher->plan->gains, probe->values, watcher->system->norm.weights,
                   probe->gains);
  *has_gains = true;
  return fabs(h) * probe->gains[watch->gain] * exp(probe->ranges[watch->value].high) < 1;
}

static gb_status screen(gb_switches *switches, gb_watcher *watcher, const gb_curve *curve) {
  const gb_trust_box *box = &watcher->probe.box;
  bool has_gains = false;
  gb_screen(watcher, curve);
  for (int k = 0; k < box->doubt_count; k++) {
    const gb_watch *watch = &watcher->plan->watches[box->watches[k]];
    bool is_settled;
    do
      is_settled =
          is_clear(watcher, watch) || is_negligible(watcher, watch, curve->rate, &has_gains);
    while (!is_settled && gb_sharpen_screen(&watcher->probe));
    if (is_settled) continue;
    gb_suspect *entry =
        GB_PUSH(&switches->suspects, switches->path->system->arena->allocator, gb_suspect);
    if (!entry) return GB_NO_MEMORY;
    *entry = (gb_suspect){watcher, watch};
  }
  return GB_OK;
}

gb_status gb_list_suspects(gb_switches *switches) {
  switches->suspects.used = 0;
  GB_FOR_EACH_WATCHER (watcher, switches) {
    if (!watcher->plan || watcher->plan->watch_count == watcher->plan->time_count) continue;
    gb_curve curve = gb_curve_of_last_step(switches->path);
    GB_TRY(screen(switches, watcher, &curve));
  }
  return GB_OK;
}

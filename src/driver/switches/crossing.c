#include "driver/switches/crossing.h"

typedef struct {
  gb_switches *switches;
  gb_trajectory *path;
  gb_watcher *watcher;
  int site;
} passage;

static const gb_watch *watch_of(const passage *p) {
  const gb_plan *plan = p->watcher->plan;
  return plan && plan->watch_of[p->site] >= 0 ? &plan->watches[plan->watch_of[p->site]] : NULL;
}

/* Focuses on the tangent at the current point, which is at s = 0. Its slope is path->slope. */
static gb_probe *focus_here(const passage *p, gb_curve *curve, const gb_watch *watch) {
  gb_trajectory *path = p->path;
  size_t n = path->system->n;
  gb_combine(n, path->direction, path->slope, 0, path->slope, path->work + n);
  *curve =
      (gb_curve){path->system->clock, path->clock, path->direction, path->y, path->work, 1, NULL};
  gb_focus(&p->watcher->probe, curve, watch);
  return &p->watcher->probe;
}

static double value_here(const passage *p, const gb_watch *watch) {
  gb_curve curve;
  return gb_value_at(focus_here(p, &curve, watch), 0);
}

static double noise_here(const passage *p, const gb_watch *watch) {
  gb_curve curve;
  return gb_spread_at(focus_here(p, &curve, watch), 0, p->path->system->norm.weights,
                      GB_NOISE_SHARE);
}

/* The argument is on the switch, so rounding or drift may put it on the wrong side. The cell takes
   it in, and `band` more, until it has moved clear. */
static void enter_mode(const passage *p, double mode, double band) {
  const gb_watch *watch = watch_of(p);
  if (!watch || !watch->has_mode) return;
  gb_site_state *state = &p->watcher->states[p->site];
  double value = value_here(p, watch);
  gb_set_mode(p->watcher, watch, mode);
  state->cell = gb_extend_range(gb_extend_range(state->cell, value - band), value + band);
  state->is_widened = true;
}

/* ---- Slides ---- */

static gb_status end_slide(const passage *p, int index) {
  gb_slide *slides = p->watcher->slides.data;
  memmove(slides + index, slides + index + 1,
          (gb_slide_count(p->watcher) - index - 1) * sizeof *slides);
  p->watcher->slides.used -= sizeof *slides;
  return gb_change_plan(p->watcher);
}

/* The motion leaves along the surface, so errors must not bring it straight back. */
static gb_status leave_slide(passage *p, int end) {
  gb_slide slide = ((const gb_slide *)p->watcher->slides.data)[end / 2];
  p->site = (int)slide.site;
  GB_TRY(end_slide(p, end / 2));
  if (watch_of(p)) enter_mode(p, slide.modes[end % 2], noise_here(p, watch_of(p)));
  return GB_OK;
}

/* Leaves the chatter to the error control, as if the model were not compiled. */
static void give_up_sliding(const passage *p) {
  gb_site_state *state = &p->watcher->states[p->site];
  state->is_free = state->cannot_slide = true;
  p->watcher->modes[p->site] = NAN;
  gb_warn(
      p->path->system, "chatter", p->path->t,
      "the motion slides along the switch at %s, which cannot be followed through a constraint, a "
      "mass "
      "matrix that is not diagonal, or f_explicit, so the steps are very short: let the switch act "
      "directly on a differential equation of f, or smooth it",
      gb_site_place(p->watcher, p->site));
}

static bool attracts(const passage *p) {
  const gb_plan *plan = p->watcher->plan;
  const gb_watch *ends = plan->watches + plan->switch_count - 2;
  double below = value_here(p, ends), above = value_here(p, ends + 1);
  return below >= 0 && above >= 0 && below + above > 0 &&
         !gb_mask_holds(value_here(p, &plan->is_redundant));
}

/* Where the switch compares a component with a constant, makes them equal and returns the
   component. Otherwise -1. */
static int put_on_surface(const passage *p, double argument, double *y) {
  const gb_graph *graph = &p->watcher->written.compiled->function->graph;
  const gb_site *site = &p->watcher->survey->sites[p->site];
  int i = gb_pinned_component(graph, p->watcher->survey, p->site);
  if (i < 0 || site->kind != GB_SITE_SIGN) return -1;
  gb_node_data first = gb_node_at(graph, site->a);
  y[i] -= first.op == GB_OP_STATE && first.a == i ? argument : -argument;
  return i;
}

/* A model may say itself that the state stays on the switch, as static friction does at v == 0. */
static gb_status try_rest(const passage *p, double argument, double noise, bool *rests) {
  gb_trajectory *path = p->path;
  gb_system *system = path->system;
  double *y = path->work + 2 * system->n, *f = y + system->n;
  double t = gb_user_time(&system->clock, path->clock);
  gb_copy(system->n, y, path->y);
  int i = put_on_surface(p, argument, y);
  if (i < 0 || path->slope[i] == 0 || system->mass || system->equations.f_explicit.callback)
    return GB_OK;
  system->stats.f_evals++;
  if (gb_call_fails(p->watcher->written, t, y, f)) return GB_CALLBACK_FAILED;
  *rests = f[i] == 0;
  if (!*rests || !gb_still_watches(p->watcher)) return GB_OK;
  path->y[i] = y[i];
  enter_mode(p, 0, noise);
  gb_read_modes(p->watcher, t, path->y);
  return GB_OK;
}

static gb_status try_slide(const passage *p, gb_slide slide, bool is_pushed_back, bool *slides) {
  gb_watcher *watcher = p->watcher;
  bool is_possible =
      !p->path->system->equations.f_explicit.callback && gb_slide_count(watcher) < GB_MOST_SLIDES;
  *slides = false;
  if (is_possible) {
    gb_slide *added = GB_PUSH(&watcher->slides, watcher->arena.allocator, gb_slide);
    if (!added) return GB_NO_MEMORY;
    *added = slide;
    GB_TRY(gb_change_plan(watcher));
    is_possible = !watcher->plan->cannot_slide;
    *slides = is_possible && attracts(p);
    if (*slides && gb_mask_holds(value_here(p, &watcher->plan->is_undetermined)))
      return gb_blame_switch(p->switches, watcher, p->site);
    if (!*slides) GB_TRY(end_slide(p, gb_slide_count(watcher) - 1));
  }
  if (!is_possible && is_pushed_back) give_up_sliding(p);
  return GB_OK;
}

/* ---- Crossings ---- */

/* The rest of its crowd comes from the same line, and is taken to be continuous too. */
static void free_switch(const passage *p) {
  gb_watcher *watcher = p->watcher;
  const gb_site *sites = watcher->survey->sites;
  int crowd = sites[p->site].crowd;
  for (int k = crowd < 0 ? p->site : 0; k < (crowd < 0 ? p->site + 1 : watcher->site_count); k++) {
    if (sites[k].crowd != crowd || watcher->states[k].is_jump || watcher->plan->watch_of[k] < 0)
      continue;
    watcher->states[k].is_free = true;
    watcher->modes[k] = NAN;
  }
}

/* The new field decides whether the run goes on through the surface. `step` is 1 if it came from
 * below. */
static gb_status follow_field(const passage *p, int step, double limit) {
  gb_trajectory *path = p->path;
  gb_watcher *watcher = p->watcher;
  gb_site_state *state = &watcher->states[p->site];
  double mode = watcher->modes[p->site], noise = noise_here(p, watch_of(p));
  double back =
      gb_next_mode(watch_of(p)->kind, watcher->probe.values[watch_of(p)->detail], mode, -step);
  gb_status settled = gb_settle(path, limit);
  if (settled != GB_OK || !path->keeps_modes || !gb_still_watches(watcher)) {
    path->keeps_modes = false;
    return gb_is_numerical(settled) ? GB_OK : settled;
  }
  double argument = value_here(p, watch_of(p));
  bool rests = false;
  GB_TRY(try_rest(p, argument, noise, &rests));
  if (rests || !gb_still_watches(watcher)) return GB_OK;
  gb_curve curve;
  double rate = step * gb_slope_at(focus_here(p, &curve, watch_of(p)), 0);
  double swing = fabs(rate * (path->t - state->last_crossing));
  bool has_root = watcher->survey->sites[p->site].has_root, slides = false;
  state->last_crossing = path->t;
  if (rate < 0 || has_root) {
    gb_slide slide = {.modes = {step > 0 ? back : mode, step > 0 ? mode : back},
                      .layer = has_root ? noise : 0,
                      .site = p->site};
    GB_TRY(try_slide(p, slide, rate < 0, &slides));
    /* A speed that stuck at a rounding error would move its body for ever. */
    if (slides) put_on_surface(p, argument, path->y);
  }
  if (slides || state->is_free) return GB_OK;
  /* Pushed back with no slide, it only grazed. Swings that have died down to the noise would come
     ever faster, so from there they keep their size. */
  if (rate < 0 || swing < noise) enter_mode(p, rate < 0 ? back : mode, noise);
  return GB_OK;
}

static gb_status cross_switch(const passage *p, const gb_crossing *crossing, double limit) {
  gb_watcher *watcher = p->watcher;
  gb_watch watch = crossing->watch;
  gb_range cell = watcher->states[p->site].cell;
  int step = crossing->beyond > cell.high ? 1 : -1;
  double value = value_here(p, watch_of(p)), old = watcher->modes[p->site];
  double detail = watcher->probe.values[watch.detail];
  double mode =
      gb_mode_at(watch.kind, detail, watch.kind == GB_SITE_SIGN ? crossing->beyond : value);
  if (!((mode - old) * step > 0)) mode = gb_next_mode(watch.kind, detail, old, step);
  /* It may have jumped across instead, or have come alive on the far side. */
  gb_range next = gb_cell_of(watch.kind, detail, mode);
  double distance = fabs(value - (step > 0 ? next.low : next.high));
  bool is_on_surface =
      distance <= 2 * noise_here(p, watch_of(p)) + 1e-9 * fabs(crossing->beyond - value);
  enter_mode(p, mode, 0);
  if (crossing->is_kink && is_on_surface) free_switch(p);
  gb_read_modes(watcher, gb_user_time(&p->path->system->clock, p->path->clock), p->path->y);
  bool stops_at_zero = watch.kind == GB_SITE_SIGN && mode == 0;
  if (!is_on_surface || crossing->is_kink || stops_at_zero) return GB_OK;
  return follow_field(p, step, limit);
}

gb_status gb_cross(gb_switches *switches, double limit) {
  gb_crossing crossing = switches->crossing;
  passage p = {switches, switches->path, crossing.watcher, crossing.watch.site};
  switches->crossing.watcher = NULL;
  gb_restart_with_modes(p.path, 0);
  gb_set_weights(&p.path->system->norm, p.path->y);
  bool leaves_slide = crossing.watch.kind == GB_SITE_SLIDE_END;
  gb_status status =
      leaves_slide ? leave_slide(&p, crossing.watch.site) : cross_switch(&p, &crossing, limit);
  if (status == GB_OK && gb_has_stalled(switches) && gb_still_watches(p.watcher))
    return gb_blame_switch(switches, p.watcher, p.site);
  return status;
}

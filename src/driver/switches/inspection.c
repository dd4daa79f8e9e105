#include "driver/switches/inspection.h"

#include <stdlib.h>

#include "control/defect_test.h"
#include "control/jump_test.h"
#include "control/step_size.h"
#include "driver/switches/suspects.h"
#include "model/switches/peaks.h"

/* A search that gives up within this share of the step has met an identity, such as two equal
   levels, which no range settles. */
static const double LEAST_PROGRESS = 1e-3;

/* A failed step is tried again up to the kink, but at least this much shorter. */
static const double LONGEST_RETRY = 0.9;

/* The share of a step over which the rounding of its polynomial may hide the side of a jump. */
static const double BLURRED_BY_ROUNDING = 1e-12;

/* In tolerances, how far a step's polynomial may stray from a surface that the state keeps to. */
static const double DRIFT = 10;

/* Of one switch in one step. A table with more knots than this shortens the step. */
enum { MOST_KINKS = 256 };

typedef struct {
  gb_switches *switches;
  gb_trajectory *path;
  gb_system *system;
  gb_curve curve;
  gb_inspection *result;
  gb_suspect free_switch; /* one that could be held, and was crossed at `free_at` */
  double free_at;
  bool hugs_surface; /* so samples must show that the step is on the right side of it */
} inspector;

/* ---- Points of the step ---- */

static double clock_at(const inspector *s, double at) {
  return s->curve.start + at * s->curve.rate;
}

static void state_at(const inspector *s, double at, double *y) {
  size_t n = s->system->n;
  gb_polynomial_at(n, s->curve.degree, s->curve.polynomial, s->curve.polynomial + n, at - 1, y);
  gb_clip_state(&s->system->bounds, y);
}

static gb_status test_sample(inspector *s, gb_sample sample) {
  size_t n = s->system->n;
  double *y = s->path->work, *slope = y + n, h = s->curve.rate;
  bool passes;
  if (s->result->retry > 0) return GB_OK;
  state_at(s, sample.at, y);
  gb_polynomial_slope(n, s->curve.degree, s->curve.polynomial + n, sample.at - 1, slope);
  gb_combine(n, 1 / h, slope, 0, slope, slope);
  GB_TRY(gb_test_defect(s->system, clock_at(s, sample.at), h * s->result->end, y, &passes));
  if (!passes) s->result->retry = gb_clamp(sample.retry, DBL_EPSILON, LONGEST_RETRY);
  return GB_OK;
}

static gb_status compare_sides(inspector *s, double *mode, double at, double *difference) {
  size_t n = s->system->n;
  double *y = s->path->work, *f = y + n;
  state_at(s, at, y);
  *mode = -1;
  GB_TRY(gb_rhs_in_full(s->system, clock_at(s, at), y, f));
  *mode = 1;
  GB_TRY(gb_rhs_in_full(s->system, clock_at(s, at), y, difference));
  gb_axpy(n, -1, f, difference);
  return GB_OK;
}

static gb_status judge_switch(inspector *s, gb_suspect item, double at, gb_jump_verdict *verdict) {
  size_t n = s->system->n;
  double *mode = &item.watcher->modes[item.watch->site], kept = *mode;
  double *on_switch = s->path->work + 2 * n, *away = on_switch + n;
  gb_status status = compare_sides(s, mode, at, on_switch);
  if (status == GB_OK) status = compare_sides(s, mode, at < 0.5, away);
  *mode = kept;
  *verdict = gb_judge_switch(n, on_switch, away);
  return status;
}

/* ---- Switches ---- */

static const double HUG_SAMPLES[] = {0.93, 0.62, 0.24};

/* Whether the state keeps to the surface within its errors, as it does at a stiff wall or in a
   slide. The argument is then a small difference of large terms, whose side no range settles. */
static bool hugs_surface(inspector *s, gb_suspect item) {
  gb_probe *probe = &item.watcher->probe;
  if (item.watch->kind != GB_SITE_SIGN) return false;
  double drift = gb_spread_at(probe, s->result->end, s->system->norm.weights, DRIFT);
  for (size_t k = 0; k < GB_LENGTH(HUG_SAMPLES); k++)
    if (!(fabs(gb_value_at(probe, HUG_SAMPLES[k] * s->result->end)) < drift)) return false;
  return true;
}

static gb_exit find_exit(inspector *s, gb_suspect item, gb_range cell, double from) {
  gb_probe *probe = &item.watcher->probe;
  double end = s->result->end;
  gb_exit found = gb_find_exit(probe, cell, from, end);
  if (found.kind != GB_GAVE_UP) return found;
  if (hugs_surface(s, item)) {
    /* A second way of writing the surface of a slide, as min(u, 4) is beside abs(u) < 4. */
    if (gb_slide_count(item.watcher) > 0) return (gb_exit){GB_STAYS, end, end, 0};
    s->hugs_surface = true;
    return gb_find_exit_by_sample(probe, cell, from, end);
  }
  if (found.at > LEAST_PROGRESS * end) return found;
  double noise = gb_spread_at(probe, end, s->system->norm.weights, GB_NOISE_SHARE);
  /* It may only have crept away from the edge of the cell, or have begun at a jump. */
  gb_range wider = {cell.low - noise, cell.high + noise};
  found = gb_find_exit(probe, wider, gb_min(found.at + BLURRED_BY_ROUNDING, end), end);
  if (found.kind != GB_GAVE_UP) return found;
  if (!(fabs(gb_value_at(probe, end) - gb_value_at(probe, from)) <= noise) &&
      item.watch->kind != GB_SITE_SLIDE_END)
    gb_warn(s->system, "unbounded_switch", s->path->t,
            "the switch at %s could not be bounded within a step, so a brief change in it may be "
            "missed: simplify its condition, or set max_step below the shortest such change",
            gb_site_place(item.watcher, item.watch->site));
  return gb_find_exit_by_sample(probe, cell, from, end);
}

static void find_crossing(inspector *s, gb_suspect item) {
  gb_focus(&item.watcher->probe, &s->curve, item.watch);
  gb_exit found = find_exit(s, item, gb_held_cell(item.watcher, item.watch), 0);
  if (found.kind == GB_STAYS) return;
  s->result->end = found.at;
  s->switches->crossing =
      (gb_crossing){found.kind == GB_EXITS ? item.watcher : NULL, *item.watch, found.beyond, false};
}

/* A switch at which f proves continuous need not be held. */
static gb_status judge_crossing(inspector *s, gb_crossing *crossing) {
  gb_watcher *watcher = crossing->watcher;
  const gb_watch *watch = &crossing->watch;
  if (watch->kind != GB_SITE_SIGN || s->result->end == 0) return GB_OK;
  gb_site_state *state = &watcher->states[watch->site];
  if (state->is_jump || watcher->survey->sites[watch->site].has_root) return GB_OK;
  gb_jump_verdict verdict;
  GB_TRY(judge_switch(s, (gb_suspect){watcher, watch}, s->result->end, &verdict));
  state->is_jump = verdict == GB_IS_JUMP;
  crossing->is_kink = verdict == GB_IS_KINK;
  return GB_OK;
}

static gb_status find_kinks(inspector *s, gb_suspect item) {
  gb_probe *probe = &item.watcher->probe;
  gb_focus(probe, &s->curve, item.watch);
  if (gb_slide_count(item.watcher) > 0 && hugs_surface(s, item)) return GB_OK; /* as in find_exit */
  double from = 0;
  for (int count = 0; s->result->retry == 0; count++) {
    double value = gb_value_at(probe, from);
    gb_exit found = find_exit(s, item, gb_cell_around(item.watcher, item.watch, value), from);
    if (found.kind == GB_STAYS) break;
    if (count == MOST_KINKS && hugs_surface(s, item)) {
      s->hugs_surface = true;
      s->switches->kinks.used -= count * sizeof(double);
      break;
    }
    if (found.kind == GB_GAVE_UP || count == MOST_KINKS)
      s->result->retry = gb_min(found.at, LONGEST_RETRY);
    double *kink = GB_PUSH(&s->switches->kinks, s->system->arena->allocator, double);
    if (!kink) return GB_NO_MEMORY;
    from = *kink = found.at;
    if (value == 0 && item.watch->kind == GB_SITE_SIGN) continue; /* it only left the point 0 */
    s->result->kinks++;
    if (item.watch->has_mode && item.watch->kind == GB_SITE_SIGN &&
        !item.watcher->states[item.watch->site].cannot_slide) {
      s->free_switch = item;
      s->free_at = found.at;
    }
  }
  return GB_OK;
}

static int compare_places(const void *a, const void *b) {
  double first = *(const double *)a, second = *(const double *)b;
  return (first > second) - (first < second);
}

/* f is smooth between kinks, so a pulse that is made of them shows at one, or halfway between two.
 */
static gb_status test_kinks(inspector *s) {
  double *kinks = s->switches->kinks.data, last = 0;
  size_t count = GB_COUNT(s->switches->kinks, double);
  if (count == 0) return GB_OK;
  qsort(kinks, count, sizeof *kinks, compare_places);
  for (size_t k = 0; k <= count; k++) {
    double next = k < count ? kinks[k] : s->result->end, middle = (last + next) / 2;
    if (next - last <= 4 * DBL_EPSILON * next || next < DBL_EPSILON) continue;
    /* The retry ends where the piece starts, or if that is where the step does, where it ends. */
    double retry = last > LEAST_PROGRESS * next ? last : next < LONGEST_RETRY ? next : middle;
    GB_TRY(test_sample(s, (gb_sample){middle, retry}));
    if (k < count) GB_TRY(test_sample(s, (gb_sample){next, retry}));
    last = next;
  }
  return GB_OK;
}

/* A switch that was continuous where it was freed may jump elsewhere. */
static gb_status review_free_switch(inspector *s) {
  if (!s->free_switch.watch || (s->result->retry == 0 && s->path->last.failures == 0)) return GB_OK;
  gb_jump_verdict verdict;
  GB_TRY(judge_switch(s, s->free_switch, s->free_at, &verdict));
  if (verdict != GB_IS_JUMP) return GB_OK;
  s->free_switch.watcher->states[s->free_switch.watch->site].is_free = false;
  s->result->retry = 1;
  return GB_OK;
}

/* ---- Sharp terms ---- */

/* Leaves f at a distance before the pole in `f`, and its change to as far beyond in `change`. */
static gb_status compare_across(inspector *s, double pole, double distance, double *f,
                                double *change) {
  double *y = s->path->work;
  for (int side = -1; side <= 1; side += 2) {
    double at = pole + side * distance;
    state_at(s, at, y);
    GB_TRY(gb_rhs_in_full(s->system, clock_at(s, at), y, side < 0 ? f : change));
  }
  gb_axpy(s->system->n, -1, f, change);
  return GB_OK;
}

static gb_status test_pole(inspector *s, const gb_sample sides[2]) {
  size_t n = s->system->n;
  double *f = s->path->work + n, *near = f + n, *far = near + n;
  double pole = (sides[0].at + sides[1].at) / 2, distance = sides[1].at - pole;
  GB_TRY(compare_across(s, pole, GB_POLE_FAR * distance, f, far));
  GB_TRY(compare_across(s, pole, distance, f, near));
  if (!gb_passes_pole(s->system, s->curve.rate, f, near, far))
    s->result->retry = gb_max(sides[0].retry, DBL_EPSILON);
  return GB_OK;
}

static gb_status test_peaks(inspector *s, gb_suspect item) {
  gb_peaks peaks;
  gb_focus(&item.watcher->probe, &s->curve, item.watch);
  gb_find_peaks(&item.watcher->probe, s->result->end, &peaks);
  item.watcher->states[item.watch->site].is_removable =
      peaks.is_removable && item.watcher->survey->sites[item.watch->site].has_sharp_term;
  if (peaks.has_pole) GB_TRY(test_pole(s, peaks.samples));
  for (int k = peaks.has_pole ? 2 : 0; k < peaks.count; k++)
    GB_TRY(test_sample(s, peaks.samples[k]));
  if (peaks.is_incomplete && s->result->retry == 0)
    s->result->retry = GB_SHRINK_ON_FAILURE * s->result->end;
  return GB_OK;
}

/* ---- The whole ---- */

static gb_status examine_suspects(inspector *s) {
  gb_switches *switches = s->switches;
  const gb_suspect *first = switches->suspects.data,
                   *end = first + GB_COUNT(switches->suspects, gb_suspect);
  for (const gb_suspect *item = first; item < end && s->result->end > 0; item++) {
    GB_TRY(gb_system_tick(s->system));
    if (gb_is_held(item->watcher, item->watch)) find_crossing(s, *item);
  }
  switches->kinks.used = 0;
  for (const gb_suspect *item = first; item < end && s->result->end > 0 && s->result->retry == 0;
       item++)
    if (!gb_is_held(item->watcher, item->watch))
      GB_TRY(gb_is_switch(item->watch->kind) ? find_kinks(s, *item) : test_peaks(s, *item));
  GB_TRY(test_kinks(s));
  for (size_t k = 0; s->hugs_surface && k < GB_LENGTH(HUG_SAMPLES); k++)
    GB_TRY(test_sample(s, (gb_sample){HUG_SAMPLES[k] * s->result->end, s->result->end / 2}));
  GB_TRY(review_free_switch(s));
  /* A held branch that left its domain beyond the cut gave the later stages another function. */
  double half = s->result->end / 2;
  if (switches->crossing.watcher && half > DBL_EPSILON)
    GB_TRY(test_sample(s, (gb_sample){half, half}));
  return switches->crossing.watcher && s->result->retry == 0
             ? judge_crossing(s, &switches->crossing)
             : GB_OK;
}

gb_status gb_inspect_step(gb_switches *switches, bool follows_edge, gb_inspection *result) {
  gb_trajectory *path = switches->path;
  gb_system *system = path->system;
  *result = (gb_inspection){.end = 1};
  inspector s = {switches, path, system, .result = result};
  GB_TRY(gb_list_suspects(switches));
  if (switches->suspects.used > 0) {
    s.curve = gb_curve_of_last_step(path);
    GB_TRY(examine_suspects(&s));
  }
  /* An error estimate from past steps does not see that f bent at the edge. */
  if (!follows_edge || !path->stepper->has_history || path->last.t == 0) return GB_OK;
  s.curve = gb_curve_of_last_step(path);
  return test_sample(&s, (gb_sample){result->end / 2, LONGEST_RETRY});
}

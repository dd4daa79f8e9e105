/* A step may hold several crossings, so its dense output is halved until five samples show g to be
 * monotone or clear of 0 on each piece. For a compiled g, its ranges must show that too. */
#include "driver/events/search.h"

#include "model/switches/exit.h"

enum { DEEPEST = 40, SAMPLE_BUDGET = 20000, RANGE_BUDGET = 2000 };

typedef struct {
  gb_events *events;
  size_t index;
  double t_start;
  gb_event_finding *finding;
  int budget;
  double longest_piece;
  gb_probe *probe; /* NULL if g is not compiled */
  int ranges_left;
} search;

gb_status gb_event_value(gb_events *events, size_t index, double t, const double *y,
                         double *value) {
  gb_system *system = events->path->system;
  GB_TRY(gb_system_tick(system));
  if (events->given[index].g(system->problem->context, index, t, y, value))
    return GB_CALLBACK_FAILED;
  if (isnan(*value))
    events->at_fault = index + 1;
  else
    *value = gb_clamp(*value, -1e300, 1e300);
  return GB_OK;
}

static gb_status sample(search *s, double at, double *g) {
  double t = gb_point_in_step(s->events->path, s->t_start, at, s->events->path->work);
  s->budget--;
  return gb_event_value(s->events, s->index, t, s->events->path->work, g);
}

static bool is_across(const gb_event_state *state, double g) {
  return state->is_near ? state->side * (g + state->shift) < 0 : state->side * g <= 0;
}

/* Narrows the crossing down to rounding by the Illinois method, with bisection at every third try.
   The result is the end of the bracket at which g has crossed. */
static gb_status locate(search *s, double low, double g_low, double high, double g_high) {
  const gb_event_state *state = &s->finding->state;
  const gb_step *step = &s->events->path->last;
  double precision = DBL_EPSILON * gb_max(fabs(step->t / step->h) + high, 0.01);
  double shift = state->is_near ? state->shift : 0, values[2] = {g_low + shift, g_high + shift};
  for (int k = 1, last_moved = -1; high - low > precision && k < 200; k++) {
    double share = k % 3 ? values[0] / (values[0] - values[1]) : 0.5, g;
    double at = gb_clamp(low + share * (high - low), low + precision / 2, high - precision / 2);
    GB_TRY(sample(s, at, &g));
    if (isnan(g)) return GB_NOT_FINITE;
    int moved = is_across(state, g);
    *(moved ? &high : &low) = at;
    values[moved] = g + shift;
    if (moved == last_moved) values[!moved] /= 2;
    last_moved = moved;
  }
  s->finding->at = high;
  return GB_OK;
}

/* Takes the event's state from one sample to the next. */
static gb_status pass(search *s, double from, double to, double g) {
  gb_event_state *state = &s->finding->state;
  int direction = s->events->given[s->index].direction;
  if (isnan(g)) return GB_NOT_FINITE;
  if (state->side * g > state->release) state->is_near = state->is_rebounding = false;
  if (state->side != 0 && is_across(state, g)) {
    if (state->is_rebounding) {
      s->events->at_fault = s->index + 1;
      return GB_EVENTS_ACCUMULATE;
    }
    s->finding->crosses = direction == 0 || direction == -state->side;
    if (s->finding->crosses) return locate(s, from, state->value, to, g);
    state->side = 0;
    state->is_near = false;
  }
  if (state->side == 0) state->side = (g > 0) - (g < 0);
  state->value = g;
  state->peak = gb_max(fabs(g), state->peak);
  return GB_OK;
}

/* Between samples g strays from a straight line by an eighth of its second difference, so both
   tests have a margin of 8. NaN fails them. */
static bool is_simple(const double g[5]) {
  double bend = 0;
  for (int k = 1; k < 4; k++) bend += fabs((g[k + 1] - g[k]) - (g[k] - g[k - 1]));
  bend /= 2;
  bool is_clear = true, is_monotone = true;
  for (int k = 0; k < 5; k++) is_clear &= copysign(1, g[0]) * g[k] > bend;
  for (int k = 0; k < 4; k++) is_monotone &= copysign(1, g[4] - g[0]) * (g[k + 1] - g[k]) >= bend;
  return is_clear || is_monotone;
}

static bool is_bounded(search *s, double from, double to) {
  if (!s->probe || s->ranges_left-- <= 0) return true;
  const gb_event_state *state = &s->finding->state;
  double level = state->is_near ? -state->shift : 0;
  gb_enclosure enclosure = gb_enclose(s->probe, from, to);
  return !gb_range_contains(enclosure.value, level) || gb_is_monotone(enclosure) ||
         !gb_range_contains(gb_tighten(s->probe, enclosure, from, to), level);
}

/* `known` holds g at the start, the middle and the end of the piece. */
static gb_status scan(search *s, double from, double to, const double known[3], int depth) {
  double quarter = (to - from) / 4, g[5] = {known[0], 0, known[1], 0, known[2]};
  double at[5] = {from, from + quarter, from + 2 * quarter, from + 3 * quarter, to};
  GB_TRY(sample(s, at[1], &g[1]));
  GB_TRY(sample(s, at[3], &g[3]));
  /* A sample that fell to the interpreter may have changed the function under the probe. */
  if (s->probe && !gb_still_watches(&s->events->watchers[s->index])) s->probe = NULL;
  if (depth < DEEPEST && s->budget > 0 && !(is_simple(g) && is_bounded(s, from, to))) {
    GB_TRY(scan(s, from, at[2], g, depth + 1));
    return s->finding->crosses ? GB_OK : scan(s, at[2], to, g + 2, depth + 1);
  }
  s->longest_piece = gb_max(to - from, s->longest_piece);
  for (int k = 1; k < 5 && !s->finding->crosses; k++) GB_TRY(pass(s, at[k - 1], at[k], g[k]));
  return GB_OK;
}

static gb_status focus_probe(search *s, gb_curve *curve) {
  gb_watcher *watcher = s->events->watchers ? &s->events->watchers[s->index] : NULL;
  gb_trajectory *path = s->events->path;
  bool is_new = false;
  if (!watcher || !watcher->system || path->last.h == 0) return GB_OK;
  watcher->compiled.entry = gb_decline; /* nothing else tells it of new inputs */
  GB_TRY(gb_update_watcher(watcher, &is_new));
  if (!gb_watcher_is_current(watcher)) return GB_OK;
  *curve = gb_curve_of_last_step(path);
  curve->clock.t_low = gb_min(s->t_start, path->t);
  curve->clock.t_high = gb_max(s->t_start, path->t);
  s->probe = &watcher->probe;
  gb_focus(s->probe, curve, watcher->plan->watches);
  return GB_OK;
}

gb_status gb_search_step(gb_events *events, size_t index, double t_start, double end,
                         gb_event_finding *finding, double *resolution) {
  *finding = (gb_event_finding){.state = events->states[index]};
  search s = {events, index, t_start, finding, SAMPLE_BUDGET, .ranges_left = RANGE_BUDGET};
  gb_curve curve;
  double known[3] = {finding->state.value};
  GB_TRY(sample(&s, end / 2, &known[1]));
  GB_TRY(sample(&s, end, &known[2]));
  GB_TRY(focus_probe(&s, &curve));
  GB_TRY(scan(&s, 0, end, known, 0));
  *resolution = gb_min(s.longest_piece, *resolution);
  return GB_OK;
}

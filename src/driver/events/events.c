#include "driver/events/events.h"

#include "driver/events/search.h"

/* Declares k, the index of an event that is not timed. */
#define FOR_EACH_WITH_G(events)                \
  for (size_t k = 0; k < (events)->count; k++) \
    if ((events)->given[k].g)

void gb_events_init(gb_events *events, gb_trajectory *path, const gb_options *options) {
  gb_system *system = path->system;
  *events = (gb_events){
      .path = path, .given = system->problem->events, .count = system->problem->event_count};
  if (events->count == 0 || !events->given) return;
  for (size_t k = 0; k < events->count; k++) events->has_g |= events->given[k].g != NULL;
  events->states = GB_NEW(system->arena, gb_event_state, events->count);
  events->findings = GB_NEW(system->arena, gb_event_finding, events->count);
  events->y_before = GB_NEW(system->arena, double, system->n);
  gb_compiled *const *compiled = system->problem->compiled_g;
  if (!compiled || options->ignores_switches) return;
  events->watchers = GB_NEW(system->arena, gb_watcher, events->count);
  for (size_t k = 0; events->watchers && k < events->count; k++)
    if (compiled[k])
      gb_watcher_init(&events->watchers[k], system, options, (gb_rhs_part){.compiled = compiled[k]},
                      NULL);
}

void gb_events_free(gb_events *events) {
  for (size_t k = 0; events->watchers && k < events->count; k++)
    gb_watcher_free(&events->watchers[k]);
  gb_free_event_log(&events->log, events->path->system->arena->allocator);
}

void gb_events_move_to(gb_events *events, double t) {
  events->has_jumped = events->is_at_terminal = false;
  events->step_limit = INFINITY;
  for (size_t k = 0; k < events->count; k++)
    events->states[k] =
        (gb_event_state){.value = NAN, .count = events->states[k].count, .last_time = t};
}

static gb_status require_value(gb_events *events, size_t index, const double *y, double *g) {
  GB_TRY(gb_event_value(events, index, events->path->t, y, g));
  return isnan(*g) ? GB_NOT_FINITE : GB_OK;
}

static void take_sign(gb_event_state *state, double g) {
  state->side = (g > 0) - (g < 0);
  state->is_near = state->is_rebounding = state->has_bounced = false;
  state->peak = fabs(g);
}

/* Evaluates each g here. One that has jumped takes its new sign without an event. */
static gb_status refresh(gb_events *events) {
  FOR_EACH_WITH_G (events) {
    gb_event_state *state = &events->states[k];
    double g;
    GB_TRY(require_value(events, k, events->path->y, &g));
    if (isnan(state->value) && state->is_near) /* restored just after the event: trust the side */
      state->shift = state->side * g < 0 ? -g : 0;
    else if (g != state->value && !(state->is_near && fabs(g) <= fabs(state->shift)))
      take_sign(state, g);
    state->value = g;
  }
  events->are_stale = false;
  return GB_OK;
}

gb_status gb_prepare_events(gb_events *events) {
  gb_trajectory *path = events->path;
  events->at_fault = 0;
  if (events->are_stale) GB_TRY(refresh(events));
  path->h = gb_min(path->h, gb_max(events->step_limit, 64 * DBL_EPSILON * fabs(path->clock)));
  return GB_OK;
}

/* The sign of g's change along the tangent from y, where it has the value g. */
static gb_status find_slope_sign(gb_events *events, size_t index, const double *y, double g,
                                 int *sign) {
  gb_trajectory *path = events->path;
  double h = path->last.h / 16, t = path->t + h, t1 = path->system->problem->t1, ahead;
  gb_combine(path->system->n, 1, y, h, path->slope, path->work);
  GB_TRY(gb_event_value(events, index, gb_is_before(path->direction, t, t1) ? t : t1, path->work,
                        &ahead));
  *sign = (ahead > g) - (ahead < g);
  return GB_OK;
}

/* How far g moves when y does by its tolerances, in two patterns lest the terms cancel. */
static gb_status find_noise(gb_events *events, size_t index, double g, double *noise) {
  gb_trajectory *path = events->path;
  const gb_system *system = path->system;
  *noise = 0;
  for (int pattern = 0; pattern < 2; pattern++) {
    double moved;
    for (size_t i = 0; i < system->n; i++) {
      double share = pattern ? fmod(0.618034 * (double)(i + 1), 1) : 1;
      path->work[i] = events->y_before[i] + share / system->norm.weights[i];
    }
    GB_TRY(gb_event_value(events, index, path->t, path->work, &moved));
    *noise = gb_max(fabs(moved - g), *noise);
  }
  return GB_OK;
}

static gb_status examine_before_actions(gb_events *events, size_t index) {
  gb_event_finding *finding = &events->findings[index];
  gb_event_state *state = &finding->state;
  double t = events->path->t, reach = gb_max(fabs(t), fabs(t - events->path->system->problem->t0));
  bool is_too_close = state->count > 0 && fabs(t - state->last_time) <= 64 * DBL_EPSILON * reach;
  state->accumulation = is_too_close ? state->accumulation + 1 : 0;
  if (state->accumulation >= 3) {
    events->at_fault = index + 1;
    return GB_EVENTS_ACCUMULATE;
  }
  GB_TRY(require_value(events, index, events->y_before, &state->value));
  GB_TRY(find_noise(events, index, state->value, &finding->noise));
  if (!gb_has_action(&events->given[index])) return GB_OK;
  return find_slope_sign(events, index, events->y_before, state->value, &finding->slope_sign);
}

/* Whether the action sends g back where it came from. So does one that did last time and is now
   lost in the errors: a ball's last bounces must not let it through the floor. */
static bool bounces(const gb_event_finding *finding, int slope_sign) {
  const gb_event_state *state = &finding->state;
  if (slope_sign == state->side && finding->slope_sign != state->side) return true;
  return state->has_bounced &&
         (state->peak <= 10 * finding->noise || finding->slope_sign != -state->side);
}

static gb_status examine_after_actions(gb_events *events, size_t index, bool has_slope) {
  gb_trajectory *path = events->path;
  gb_event_finding *finding = &events->findings[index];
  gb_event_state *state = &finding->state;
  double g, band = gb_min(finding->noise, 0.1 * state->peak);
  int slope_sign = 0;
  GB_TRY(require_value(events, index, path->y, &g));
  if (has_slope && gb_has_action(&events->given[index]))
    GB_TRY(find_slope_sign(events, index, path->y, g, &slope_sign));
  if (fabs(g) > gb_max(fabs(state->value), band)) {
    take_sign(state, g);
  } else if (bounces(finding, slope_sign)) {
    state->is_near = state->is_rebounding = state->has_bounced = true;
    state->shift = state->side * g < 0 ? -g : 0;
    state->release = state->peak = 0;
    /* The first step must end within the rebound. */
    double flight = fabs(path->t - state->last_time);
    if (flight > 0) events->step_limit = gb_min(1e-3 * flight, events->step_limit);
  } else {
    int far_side = -state->side;
    take_sign(state, far_side * band);
    state->side = far_side;
    state->is_near = true;
    state->shift = far_side * gb_max(band, -far_side * g);
    state->release = band;
  }
  state->value = g;
  return GB_OK;
}

gb_status gb_run_action(gb_events *events, size_t index, int64_t k) {
  gb_trajectory *path = events->path;
  const gb_problem *problem = path->system->problem;
  const gb_event *event = &problem->events[index];
  if (!gb_has_action(event)) return GB_OK;
  if (event->action ? event->action(problem->context, index, path->t, path->y)
                    : event->numbered_action(problem->context, index, k, path->t, path->y))
    return GB_CALLBACK_FAILED;
  gb_status status = gb_require_finite(&path->system->norm, path->y);
  if (status != GB_OK) events->at_fault = index + 1;
  gb_clip_state(&path->system->bounds, path->y);
  return status;
}

/* y' just before the events, into events->path->slope. */
static gb_status find_slope_before(gb_events *events, double fraction) {
  gb_trajectory *path = events->path;
  gb_system *system = path->system;
  if (!system->mass) return gb_rhs_in_full(system, path->clock, events->y_before, path->slope);
  gb_polynomial_slope(system->n, path->segment.degree, path->polynomial + system->n, fraction - 1,
                      path->slope);
  gb_combine(system->n, 1 / path->segment.h, path->slope, 0, path->slope, path->slope);
  return GB_OK;
}

/* Declares k, the index of the event. */
#define FOR_EACH_HAPPENING(events)             \
  for (size_t k = 0; k < (events)->count; k++) \
    if ((events)->findings[k].happens)

void gb_record_event(gb_events *events, size_t index, gb_event_state *state, const double *y) {
  gb_trajectory *path = events->path;
  int64_t terminal = events->given[index].terminal;
  const gb_system *system = path->system;
  gb_log_event(&events->log, system->arena->allocator, system->n,
               (gb_occurrence){index, path->t, y});
  state->last_gap = fabs(path->t - state->last_time);
  state->last_time = path->t;
  state->count++;
  if (terminal > 0 && state->count % terminal == 0) events->is_at_terminal = true;
}

static gb_status fire_events(gb_events *events, double t_start, double fraction) {
  gb_trajectory *path = events->path;
  size_t n = path->system->n;
  bool has_action = false;
  size_t happening = 0;
  FOR_EACH_HAPPENING (events) {
    has_action |= gb_has_action(&events->given[k]);
    happening++;
  }
  path->t = gb_point_in_step(path, t_start, fraction, events->y_before);
  path->clock = path->last.t + fraction * path->last.h;
  gb_copy(n, path->y, events->y_before);
  gb_mark_jump(path);

  /* First, so that nothing can fail once the actions have run. */
  GB_TRY(gb_reserve_event_log(&events->log, path->system->arena->allocator, n, happening));
  if (has_action) GB_TRY(find_slope_before(events, fraction));
  FOR_EACH_HAPPENING (events) GB_TRY(examine_before_actions(events, k));
  FOR_EACH_HAPPENING (events) GB_TRY(gb_run_action(events, k, events->states[k].count));
  /* If the run cannot go on from here, that is for the next step to report. */
  gb_status settled = has_action ? gb_settle(path, path->system->problem->t1) : GB_OK;
  if (settled != GB_OK && !gb_is_numerical(settled)) return settled;
  FOR_EACH_HAPPENING (events)
    GB_TRY(examine_after_actions(events, k, has_action && settled == GB_OK));
  FOR_EACH_HAPPENING (events)
    gb_record_event(events, k, &events->findings[k].state, events->y_before);
  events->has_jumped = memcmp(path->y, events->y_before, n * sizeof(double)) != 0;
  return GB_OK;
}

gb_status gb_handle_events(gb_events *events, double t_start) {
  gb_trajectory *path = events->path;
  gb_event_finding *findings = events->findings;
  double first = INFINITY, resolution = 1, unused = 1;
  gb_status failure = GB_OK;
  FOR_EACH_WITH_G (events) {
    gb_status status = gb_search_step(events, k, t_start, 1, &findings[k], &resolution);
    if (status != GB_OK && !gb_is_numerical(status)) return status;
    if (status != GB_OK) failure = status, findings[k].crosses = false;
    if (findings[k].crosses) first = gb_min(findings[k].at, first);
  }
  /* Samples a period apart would make an oscillating g look simple, so steps may not outrun it. */
  if (path->last.h != 0) events->step_limit = 4 * gb_max(resolution, 1e-3) * fabs(path->last.h);
  if (isinf(first)) {
    GB_TRY(failure);
  } else {
    double last = first, instant = 8 * DBL_EPSILON * (fabs(path->last.t / path->last.h) + 1);
    FOR_EACH_WITH_G (events) {
      findings[k].happens = findings[k].crosses && !(findings[k].at > first + instant);
      if (findings[k].happens) last = gb_max(findings[k].at, last);
    }
    FOR_EACH_WITH_G (events) { /* the others get only this far */
      if (findings[k].happens) continue;
      GB_TRY(gb_search_step(events, k, t_start, last, &findings[k], &unused));
      findings[k].happens = findings[k].crosses;
    }
    GB_TRY(fire_events(events, t_start, last));
  }
  FOR_EACH_WITH_G (events) {
    gb_event_state *state = &events->states[k];
    /* For a while g may stand still only because the rebound is lost in its rounding. */
    bool has_come_to_rest = state->is_rebounding && findings[k].state.is_rebounding &&
                            findings[k].state.value == state->value && !findings[k].happens &&
                            fabs(t_start - state->last_time) > 100 * state->last_gap;
    *state = findings[k].state;
    if (has_come_to_rest) take_sign(state, 0);
  }
  events->at_fault = 0;
  return GB_OK;
}

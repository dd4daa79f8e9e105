/* Makes events happen: which come first, their actions, and what each g does afterwards. */
#include "driver/solver.h"

typedef struct {
  size_t index;
  double t;
} log_entry;

size_t gb_logged_event_count(const gb_event_log *log) { return GB_COUNT(log->entries, log_entry); }

gb_occurrence gb_logged_event(const gb_event_log *log, size_t n, size_t k) {
  const log_entry *entry = (const log_entry *)log->entries.data + k;
  return (gb_occurrence){entry->index, entry->t, (const double *)log->states.data + k * n};
}

void gb_free_event_log(gb_event_log *log, gb_allocator allocator) {
  gb_buffer_free(&log->entries, allocator);
  gb_buffer_free(&log->states, allocator);
}

/* Makes room first, so that nothing can fail once the actions have run. */
static gb_status reserve_log(gb_solver *solver) {
  gb_event_log *log = &solver->event_log;
  size_t count = solver->system.problem.event_count, state_size = solver->system.n * sizeof(double);
  size_t happening = 0;
  for (size_t k = 0; k < count; k++) happening += solver->findings[k].happens;
  if (GB_COUNT(log->states, double) > (size_t)GB_MAX_SAVED_NUMBERS) return GB_TOO_MUCH_OUTPUT;
  return gb_buffer_reserve(&log->entries, solver->arena.allocator, happening * sizeof(log_entry)) &&
                 gb_buffer_reserve(&log->states, solver->arena.allocator, happening * state_size)
             ? GB_OK
             : GB_NO_MEMORY;
}

static void log_event(gb_solver *solver, size_t index) {
  gb_event_log *log = &solver->event_log;
  gb_allocator allocator = solver->arena.allocator;
  size_t n = solver->system.n;
  *GB_PUSH(&log->entries, allocator, log_entry) = (log_entry){index, solver->t};
  gb_copy(n, gb_buffer_push(&log->states, allocator, n * sizeof(double)), solver->y_before);
}

static gb_status require_value(gb_solver *solver, size_t index, const double *y, double *g) {
  GB_TRY(gb_event_value(solver, index, solver->t, y, g));
  return isnan(*g) ? GB_NOT_FINITE : GB_OK;
}

static void take_sign(gb_event_state *state, double g) {
  state->side = (g > 0) - (g < 0);
  state->is_near = state->is_rebounding = state->has_bounced = false;
  state->peak = fabs(g);
}

gb_status gb_refresh_events(gb_solver *solver) {
  for (size_t k = 0; k < solver->system.problem.event_count; k++) {
    gb_event_state *state = &solver->event_states[k];
    double g;
    GB_TRY(require_value(solver, k, solver->y, &g));
    if (g != state->value && !(state->is_near && fabs(g) <= fabs(state->shift)))
      take_sign(state, g);
    state->value = g;
  }
  solver->events_are_stale = false;
  return GB_OK;
}

/* The sign of g's change along the tangent from y, where it has the value g. */
static gb_status find_slope_sign(gb_solver *solver, size_t index, const double *y, double g,
                                 int *sign) {
  double h = solver->last.h / 16, t = solver->t + h, t1 = solver->system.problem.t1, ahead;
  gb_combine(solver->system.n, 1, y, h, solver->slope, solver->work);
  GB_TRY(gb_event_value(solver, index, gb_is_before(solver, t, t1) ? t : t1, solver->work, &ahead));
  *sign = (ahead > g) - (ahead < g);
  return GB_OK;
}

/* How far g moves when y does by its tolerances, in two patterns lest the terms cancel. */
static gb_status find_noise(gb_solver *solver, size_t index, double g, double *noise) {
  const gb_system *system = &solver->system;
  *noise = 0;
  for (int pattern = 0; pattern < 2; pattern++) {
    double moved;
    for (size_t i = 0; i < system->n; i++) {
      double share = pattern ? fmod(0.618034 * (double)(i + 1), 1) : 1;
      solver->work[i] = solver->y_before[i] + share / system->weights[i];
    }
    GB_TRY(gb_event_value(solver, index, solver->t, solver->work, &moved));
    *noise = gb_max(fabs(moved - g), *noise);
  }
  return GB_OK;
}

static gb_status look_before(gb_solver *solver, size_t index) {
  gb_event_finding *finding = &solver->findings[index];
  gb_event_state *state = &finding->state;
  double t = solver->t, reach = gb_max(fabs(t), fabs(t - solver->system.problem.t0));
  bool is_crowded = state->count > 0 && fabs(t - state->last_time) <= 64 * DBL_EPSILON * reach;
  state->crowding = is_crowded ? state->crowding + 1 : 0;
  if (state->crowding >= 3) {
    solver->event_at_fault = index + 1;
    return GB_EVENTS_ACCUMULATE;
  }
  GB_TRY(require_value(solver, index, solver->y_before, &state->value));
  GB_TRY(find_noise(solver, index, state->value, &finding->noise));
  if (!solver->system.problem.events[index].action) return GB_OK;
  return find_slope_sign(solver, index, solver->y_before, state->value, &finding->slope_sign);
}

/* Whether the action sends g back where it came from. So does one that did last time and is now
   lost in the errors: a ball's last bounces must not let it through the floor. */
static bool bounces(const gb_event_finding *finding, int slope_sign) {
  const gb_event_state *state = &finding->state;
  if (slope_sign == state->side && finding->slope_sign != state->side) return true;
  return state->has_bounced &&
         (state->peak <= 10 * finding->noise || finding->slope_sign != -state->side);
}

static gb_status look_after(gb_solver *solver, size_t index, bool has_slope) {
  gb_event_finding *finding = &solver->findings[index];
  gb_event_state *state = &finding->state;
  double g, band = gb_min(finding->noise, 0.1 * state->peak);
  int slope_sign = 0;
  GB_TRY(require_value(solver, index, solver->y, &g));
  if (has_slope && solver->system.problem.events[index].action)
    GB_TRY(find_slope_sign(solver, index, solver->y, g, &slope_sign));
  if (fabs(g) > gb_max(fabs(state->value), band)) {
    take_sign(state, g);
  } else if (bounces(finding, slope_sign)) {
    state->is_near = state->is_rebounding = state->has_bounced = true;
    state->shift = state->side * g < 0 ? -g : 0;
    state->release = state->peak = 0;
    /* The first step must end within the rebound. */
    double flight = fabs(solver->t - state->last_time);
    if (flight > 0) solver->event_step_limit = gb_min(1e-3 * flight, solver->event_step_limit);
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

static gb_status act(gb_solver *solver, size_t index) {
  const gb_problem *problem = &solver->system.problem;
  const gb_event *event = &problem->events[index];
  if (!event->action) return GB_OK;
  if (event->action(problem->context, index, solver->t, solver->y)) return GB_CALLBACK_FAILED;
  gb_status status = gb_require_finite(&solver->system, solver->y);
  if (status != GB_OK) solver->event_at_fault = index + 1;
  gb_clip_negatives(problem->n, problem->nonnegative, solver->y);
  return status;
}

/* y' just before the events, into solver->slope. */
static gb_status find_slope_before(gb_solver *solver, double fraction) {
  gb_system *system = &solver->system;
  if (!system->mass) return gb_rhs_in_full(system, solver->clock, solver->y_before, solver->slope);
  gb_zero(system->n, solver->slope);
  for (int j = solver->segment.degree; j > 0; j--)
    gb_combine(system->n, fraction - 1, solver->slope, j / solver->segment.h,
               solver->polynomial + j * system->n, solver->slope);
  return GB_OK;
}

/* Declares k, the index of the event. */
#define FOR_EACH_HAPPENING(solver)                                  \
  for (size_t k = 0; k < (solver)->system.problem.event_count; k++) \
    if ((solver)->findings[k].happens)

static void record_happening(gb_solver *solver, size_t index) {
  gb_event_state *state = &solver->findings[index].state;
  int64_t terminal = solver->system.problem.events[index].terminal;
  log_event(solver, index);
  state->last_gap = fabs(solver->t - state->last_time);
  state->last_time = solver->t;
  state->count++;
  if (terminal > 0 && state->count % terminal == 0) solver->is_at_terminal_event = true;
}

static gb_status happen(gb_solver *solver, double t_start, double fraction) {
  size_t n = solver->system.n;
  bool has_action = false;
  FOR_EACH_HAPPENING (solver) has_action |= solver->system.problem.events[k].action != NULL;
  solver->t = gb_point_in_step(solver, t_start, fraction, solver->y_before);
  solver->clock = solver->last.t + fraction * solver->last.h;
  gb_copy(n, solver->y, solver->y_before);
  solver->needs_restart = true;
  solver->h = 0;

  GB_TRY(reserve_log(solver));
  if (has_action) GB_TRY(find_slope_before(solver, fraction));
  FOR_EACH_HAPPENING (solver) GB_TRY(look_before(solver, k));
  FOR_EACH_HAPPENING (solver) GB_TRY(act(solver, k));
  /* If the run cannot go on from here, that is for the next step to report. */
  gb_status settled = has_action ? gb_settle(solver, solver->system.problem.t1) : GB_OK;
  if (settled != GB_OK && !gb_is_numerical(settled)) return settled;
  FOR_EACH_HAPPENING (solver) GB_TRY(look_after(solver, k, has_action && settled == GB_OK));
  FOR_EACH_HAPPENING (solver) record_happening(solver, k);
  solver->has_jumped = memcmp(solver->y, solver->y_before, n * sizeof(double)) != 0;
  return GB_OK;
}

gb_status gb_handle_events(gb_solver *solver, double t_start) {
  size_t count = solver->system.problem.event_count;
  gb_event_finding *findings = solver->findings;
  double first = INFINITY, resolution = 1, unused = 1;
  gb_status trouble = GB_OK;
  for (size_t k = 0; k < count; k++) {
    gb_status status = gb_search_step(solver, k, t_start, 1, &findings[k], &resolution);
    if (status != GB_OK && !gb_is_numerical(status)) return status;
    if (status != GB_OK) trouble = status, findings[k].crosses = false;
    if (findings[k].crosses) first = gb_min(findings[k].at, first);
  }
  /* Samples a period apart would make an oscillating g look simple, so steps may not outrun it. */
  if (solver->last.h != 0)
    solver->event_step_limit = 4 * gb_max(resolution, 1e-3) * fabs(solver->last.h);
  if (isinf(first)) {
    GB_TRY(trouble);
  } else {
    double last = first, instant = 8 * DBL_EPSILON * (fabs(solver->last.t / solver->last.h) + 1);
    for (size_t k = 0; k < count; k++) {
      findings[k].happens = findings[k].crosses && !(findings[k].at > first + instant);
      if (findings[k].happens) last = gb_max(findings[k].at, last);
    }
    for (size_t k = 0; k < count; k++) { /* the others get only this far */
      if (findings[k].happens) continue;
      GB_TRY(gb_search_step(solver, k, t_start, last, &findings[k], &unused));
      findings[k].happens = findings[k].crosses;
    }
    GB_TRY(happen(solver, t_start, last));
  }
  for (size_t k = 0; k < count; k++) {
    gb_event_state *state = &solver->event_states[k];
    /* For a while g may stand still only because the rebound is lost in its rounding. */
    bool has_come_to_rest = state->is_rebounding && findings[k].state.is_rebounding &&
                            findings[k].state.value == state->value && !findings[k].happens &&
                            fabs(t_start - state->last_time) > 100 * state->last_gap;
    *state = findings[k].state;
    if (has_come_to_rest) take_sign(state, 0);
  }
  solver->event_at_fault = 0;
  return GB_OK;
}

void gb_transfer_event_state(gb_event_state *state, gb_archive *archive) {
  gb_archive_count(archive, &state->count, 0, INT64_MAX / 4);
  gb_archive_int(archive, &state->side, -1, 1);
  gb_archive_int(archive, &state->crowding, 0, 3);
  bool *flags[] = {&state->is_near, &state->is_rebounding, &state->has_bounced};
  for (size_t k = 0; k < GB_LENGTH(flags); k++) gb_archive_flag(archive, flags[k]);
  double *numbers[] = {&state->value,   &state->peak,      &state->shift,
                       &state->release, &state->last_time, &state->last_gap};
  for (size_t k = 0; k < GB_LENGTH(numbers); k++) gb_archive_bits(archive, numbers[k], 1);
}

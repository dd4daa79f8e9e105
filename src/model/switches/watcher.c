#include "model/switches/watcher.h"

#include "expr/interpolant.h"
#include "model/jacobian.h"
#include "model/switches/crowds.h"

/* ---- Standing in for the function ---- */

/* The entry of a watcher that is current, and holds nothing. It is never called. */
static int stand_by(void *context, double t, const double *y, double *dydt) {
  return 1 + gb_decline(context, t, y, dydt);
}

static bool follows_function(const gb_watcher *watcher) {
  const gb_compiled *written = watcher->written.compiled;
  return written->serial == watcher->serial && written->function && written->entry != gb_decline;
}

static void take_inputs(gb_watcher *watcher) {
  const gb_compiled *written = watcher->written.compiled;
  size_t size = watcher->inputs ? written->function->input_count * sizeof(double) : 0;
  if (size > 0 && memcmp(watcher->inputs, written->frame.inputs, size) != 0) {
    memcpy(watcher->inputs, written->frame.inputs, size);
    watcher->has_new_inputs = true;
    for (int k = 0; k < watcher->site_count; k++) watcher->states[k].is_removable = false;
    if (watcher->plan && watcher->plan->watch_count > 0) gb_probe_load_inputs(&watcher->probe);
  }
  const gb_function *held = watcher->compiled.function;
  watcher->compiled.entry = held ? gb_program_entry(held->program) : stand_by;
}

static int refresh(void *context) {
  gb_watcher *watcher = context;
  const gb_compiled *written = watcher->written.compiled;
  if (gb_watcher_is_current(watcher)) return 0;
  if (written->refresh && written->refresh(watcher->written.context)) return 1;
  if (follows_function(watcher)) take_inputs(watcher);
  return 0;
}

/* For when the held function is stale, or has bailed. */
static int call_slowly(void *context, double t, const double *y, double *dydt) {
  gb_watcher *watcher = context;
  bool was_stale = !gb_watcher_is_current(watcher);
  if (refresh(watcher)) return 1;
  if (was_stale && !watcher->compiled.entry(&watcher->compiled.frame, t, y, dydt)) return 0;
  return gb_call_fails(watcher->written, t, y, dydt);
}

/* ---- Plans ---- */

static gb_plan_request base_request(const gb_compiled *compiled, const gb_survey *survey, size_t n,
                                    uint64_t dormant) {
  return (gb_plan_request){compiled->function, survey, n, .dormant = dormant};
}

static void drop_own_plan(gb_watcher *watcher, int k) {
  gb_plan_free(watcher->own[k].plan);
  gb_buffer_free(&watcher->own[k].slides, watcher->arena.allocator);
  watcher->own[k].plan = NULL;
}

static gb_plan *own_plan(gb_watcher *watcher, const gb_plan_request *request) {
  gb_allocator allocator = watcher->arena.allocator;
  size_t size = watcher->slides.used;
  int k = 0;
  for (; k < GB_KEPT_SLIDE_PLANS; k++)
    if (watcher->own[k].plan && watcher->own[k].dormant == request->dormant &&
        watcher->own[k].slides.used == size &&
        (size == 0 || memcmp(watcher->own[k].slides.data, watcher->slides.data, size) == 0))
      break;
  if (k == GB_KEPT_SLIDE_PLANS) {
    drop_own_plan(watcher, --k);
    void *slides = gb_buffer_push(&watcher->own[k].slides, allocator, size);
    if (!slides) return NULL;
    if (size > 0) memcpy(slides, watcher->slides.data, size);
    watcher->own[k].dormant = request->dormant;
    watcher->own[k].plan = gb_plan_new(request, allocator);
  }
  __typeof__(watcher->own[0]) found = watcher->own[k];
  memmove(watcher->own + 1, watcher->own, k * sizeof found);
  watcher->own[0] = found;
  return found.plan;
}

/* A function with no way to refresh may be shared between threads, and is only read. */
static gb_plan *find_plan(gb_watcher *watcher) {
  const gb_system *system = watcher->system;
  const gb_compiled *written = watcher->written.compiled;
  gb_plan_request request =
      base_request(written, watcher->survey, system->n, watcher->is_awake ? 0 : watcher->dormant);
  request.slides = watcher->slides.data;
  request.slide_count = gb_slide_count(watcher);
  request.mass = system->mass ? &system->mass->matrix : NULL;
  request.direction = system->problem->t1 < system->problem->t0 ? -1 : 1;
  if (request.slide_count > 0) return own_plan(watcher, &request);
  if (written->refresh) return gb_shared_plan(written->function, &request);
  gb_plan *plan = gb_find_plan(written->function, &request);
  return plan && plan->suits_threads ? plan : own_plan(watcher, &request);
}

/* The Jacobian goes with the function that the system calls. */
static void leave_plan(gb_watcher *watcher) {
  if (watcher->part && watcher->part->compiled == &watcher->compiled) {
    *watcher->part = watcher->written;
    gb_jacobian_free(watcher->system);
  }
  gb_withdraw(&watcher->compiled);
  watcher->plan = NULL;
  gb_arena_free(&watcher->plan_arena);
}

gb_status gb_change_plan(gb_watcher *watcher) {
  leave_plan(watcher);
  const gb_plan *plan = find_plan(watcher);
  if (!plan) return GB_NO_MEMORY;
  if (plan->watch_count > 0) {
    gb_probe_init(&watcher->probe, &watcher->plan_arena, plan, watcher->inputs);
    const gb_program *program = plan->held ? plan->held->program : NULL;
    watcher->compiled.frame = (gb_frame){
        program, watcher->inputs,
        GB_NEW(&watcher->plan_arena, double, program ? gb_program_scratch_size(program) : 0)};
    if (watcher->plan_arena.failed) {
      watcher->serial = -1;
      return GB_NO_MEMORY;
    }
    gb_probe_load_inputs(&watcher->probe);
  }
  watcher->plan = plan;
  if (plan->held) {
    watcher->compiled.function = plan->held;
    *watcher->part = (gb_rhs_part){call_slowly, &watcher->compiled, watcher};
    gb_jacobian_free(watcher->system);
  }
  if (follows_function(watcher)) take_inputs(watcher);
  return GB_OK;
}

/* ---- Following the function ---- */

static void unbind(gb_watcher *watcher) {
  leave_plan(watcher);
  for (int k = 0; k < GB_KEPT_SLIDE_PLANS; k++) drop_own_plan(watcher, k);
  gb_arena_free(&watcher->arena);
  watcher->slides.used = 0;
  watcher->inputs = watcher->modes = NULL;
  watcher->survey = NULL;
  watcher->site_count = 0;
  watcher->dormant = 0;
  watcher->is_holding = false;
  watcher->serial = -1;
}

static gb_status bind(gb_watcher *watcher) {
  const gb_compiled *written = watcher->written.compiled;
  size_t input_count = written->function->input_count;
  if (!watcher->watches_output) {
    watcher->survey = gb_survey_of(written->function);
    if (!watcher->survey) return GB_NO_MEMORY;
    if (watcher->survey->site_count == 0) return GB_OK;
    watcher->dormant = gb_dormant_crowds(written->function, watcher->survey, written->frame.inputs,
                                         watcher->system->problem, watcher->options);
  }
  int count = watcher->survey ? watcher->survey->site_count : 0;
  watcher->inputs = GB_NEW(&watcher->arena, double, input_count + count);
  watcher->states = GB_NEW(&watcher->arena, gb_site_state, count);
  GB_TRY(gb_arena_status(&watcher->arena));
  if (input_count > 0) memcpy(watcher->inputs, written->frame.inputs, input_count * sizeof(double));
  watcher->modes = watcher->inputs + input_count;
  watcher->site_count = count;
  for (int k = 0; k < count; k++) watcher->modes[k] = watcher->states[k].last_crossing = NAN;
  return gb_change_plan(watcher);
}

gb_status gb_bind_watcher(gb_watcher *watcher) {
  const gb_compiled *written = watcher->written.compiled;
  unbind(watcher);
  gb_status status = written->function ? bind(watcher) : GB_OK;
  if (status != GB_OK) {
    unbind(watcher);
    return status;
  }
  watcher->serial = written->serial;
  if (follows_function(watcher)) take_inputs(watcher);
  return GB_OK;
}

gb_status gb_update_watcher(gb_watcher *watcher, bool *is_new) {
  if (refresh(watcher)) return GB_CALLBACK_FAILED;
  if (watcher->serial == watcher->written.compiled->serial) return GB_OK;
  bool was_held = watcher->part && watcher->part->compiled == &watcher->compiled;
  GB_TRY(gb_bind_watcher(watcher));
  watcher->has_new_inputs = true;
  *is_new |= was_held || (watcher->plan && watcher->plan->held);
  return GB_OK;
}

void gb_reset_watcher(gb_watcher *watcher) {
  unbind(watcher);
  watcher->is_awake = false;
}

void gb_wake_crowds(gb_watcher *watcher) {
  unbind(watcher);
  watcher->is_awake = true;
}

void gb_watcher_init(gb_watcher *watcher, gb_system *system, const gb_options *options,
                     gb_rhs_part written, gb_rhs_part *part) {
  gb_arena empty = {.allocator = system->arena->allocator};
  /* Its serials count down, so that none is ever taken for one of the function's own. */
  *watcher = (gb_watcher){.compiled = {.entry = gb_decline, .serial = -2, .refresh = refresh},
                          .system = system,
                          .options = options,
                          .written = written,
                          .part = part,
                          .watches_output = !part,
                          .serial = -1,
                          .arena = empty,
                          .plan_arena = empty};
  written.compiled->derived = &watcher->compiled;
}

void gb_watcher_free(gb_watcher *watcher) {
  if (!watcher->system) return;
  unbind(watcher);
  gb_buffer_free(&watcher->slides, watcher->arena.allocator);
  watcher->written.compiled->derived = NULL;
}

gb_status gb_prepare_plan(const gb_compiled *compiled, const gb_problem *problem,
                          const gb_options *options, bool watches_output, gb_plan **plan) {
  *plan = NULL;
  const gb_survey *survey = watches_output ? NULL : gb_survey_of(compiled->function);
  if (!watches_output && (!survey || survey->site_count == 0)) return survey ? GB_OK : GB_NO_MEMORY;
  uint64_t dormant = survey ? gb_dormant_crowds(compiled->function, survey, compiled->frame.inputs,
                                                problem, options)
                            : 0;
  gb_plan_request request = base_request(compiled, survey, problem->n, dormant);
  *plan = gb_shared_plan(compiled->function, &request);
  return *plan ? GB_OK : GB_NO_MEMORY;
}

const char *gb_site_place(const gb_watcher *watcher, int site) {
  return gb_place_text(&watcher->written.compiled->function->places,
                       watcher->survey->sites[site].first);
}

/* ---- Modes ---- */

gb_status gb_release_modes(gb_watcher *watcher) {
  if (!watcher->is_holding) return GB_OK;
  watcher->is_holding = false;
  for (int k = 0; k < watcher->site_count; k++) watcher->modes[k] = NAN;
  if (watcher->slides.used == 0) return GB_OK;
  watcher->slides.used = 0;
  if (watcher->serial == watcher->written.compiled->serial) return gb_change_plan(watcher);
  unbind(watcher);
  return GB_OK;
}

void gb_set_mode(gb_watcher *watcher, const gb_watch *watch, double mode) {
  gb_site_state *state = &watcher->states[watch->site];
  watcher->modes[watch->site] = mode;
  state->cell = gb_cell_of(watch->kind, watcher->probe.values[watch->detail], mode);
  state->is_widened = false;
}

typedef struct {
  gb_watcher *watcher;
  bool has_changed;
} reading;

static void read_mode(void *context, const gb_watch *watch) {
  reading *r = context;
  gb_watcher *watcher = r->watcher;
  const gb_site_state *state = &watcher->states[watch->site];
  double value = watcher->probe.values[watch->value], detail = watcher->probe.values[watch->detail];
  double old = watcher->modes[watch->site];
  if (state->is_free || (!isnan(old) && gb_range_contains(state->cell, value))) return;
  bool is_continuous =
      watch->kind == GB_SITE_KNOTS && gb_interpolant_in(detail)->kind != GB_STEPWISE;
  double mode = is_continuous ? NAN : gb_mode_at(watch->kind, detail, value);
  gb_set_mode(watcher, watch, mode);
  r->has_changed |= !isnan(old) && !isnan(mode) && old != mode;
}

bool gb_read_modes(gb_watcher *watcher, double t, const double *y) {
  reading r = {.watcher = watcher};
  watcher->is_holding = true;
  if (gb_still_watches(watcher) && watcher->plan->held)
    gb_screen_point(&watcher->probe, t, y, read_mode, &r);
  return r.has_changed;
}

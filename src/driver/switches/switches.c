#include "driver/switches/switches.h"

#include "control/jump_test.h"
#include "driver/switches/crossing.h"
#include "driver/switches/edges.h"
#include "driver/switches/inspection.h"

/* gb_fit_step looks this many steps ahead. */
static const double REACH = 2.1;

/* A switch this early in a step is where the step began. */
static const double AT_ONCE = 1e-15;

/* A hunt for a jump takes about a dozen calls of f, so this keeps it to 3% of them. */
enum { CALLS_BETWEEN_HUNTS = 400 };

void gb_switches_init(gb_switches *switches, gb_trajectory *path, const gb_options *options) {
  gb_system *system = path->system;
  gb_rhs_part *parts[] = {&system->equations.f, &system->equations.f_explicit};
  int count = (parts[0]->compiled != NULL) + (parts[1]->compiled != NULL);
  *switches = (gb_switches){.path = path};
  if (options->ignores_switches || system->has_fixed_step || count == 0) return;
  switches->watchers = GB_NEW(system->arena, gb_watcher, count);
  for (size_t k = 0; switches->watchers && k < GB_LENGTH(parts); k++)
    if (parts[k]->compiled)
      gb_watcher_init(&switches->watchers[switches->count++], system, options, *parts[k], parts[k]);
  path->watchers = switches->watchers;
  path->watcher_count = switches->count;
}

void gb_switches_free(gb_switches *switches) {
  if (switches->count == 0) return;
  gb_allocator allocator = switches->path->system->arena->allocator;
  GB_FOR_EACH_WATCHER (watcher, switches) gb_watcher_free(watcher);
  gb_buffer_free(&switches->suspects, allocator);
  gb_buffer_free(&switches->kinks, allocator);
}

void gb_switches_move_to(gb_switches *switches) {
  GB_FOR_EACH_WATCHER (watcher, switches) gb_reset_watcher(watcher);
  switches->is_active = false;
  switches->crossing.watcher = NULL;
  switches->retries = 0;
  switches->next_hunt = 0;
}

gb_status gb_follow_model(gb_switches *switches) {
  gb_trajectory *path = switches->path;
  bool forgets = path->needs_restart;
  switches->is_active = false;
  GB_FOR_EACH_WATCHER (watcher, switches) {
    bool is_new = false;
    if (!gb_watcher_is_current(watcher)) GB_TRY(gb_update_watcher(watcher, &is_new));
    if (is_new) path->needs_restart = true, path->keeps_modes = false;
    switches->is_active |= watcher->plan != NULL;
    if (!watcher->has_new_inputs) continue;
    watcher->has_new_inputs = false;
    forgets = true;
    /* A threshold may have moved, which the held function does not show. */
    if (watcher->is_holding &&
        gb_read_modes(watcher, gb_user_time(&path->system->clock, path->clock), path->y))
      path->needs_restart = true;
    if (path->needs_restart || gb_slide_count(watcher) > 0)
      path->needs_restart = true, path->keeps_modes = false;
  }
  if (forgets) gb_forget_edges(switches);
  return GB_OK;
}

gb_status gb_prepare_switches(gb_switches *switches) {
  gb_trajectory *path = switches->path;
  bool has_edges = false;
  GB_FOR_EACH_WATCHER (watcher, switches) {
    if (!gb_still_watches(watcher)) continue;
    has_edges |= watcher->plan->time_count > 0;
    if (!watcher->is_holding || path->clock == 0)
      gb_read_modes(watcher, gb_user_time(&path->system->clock, path->clock), path->y);
  }
  while (has_edges && !path->needs_restart) {
    GB_TRY(gb_look_ahead(switches, path->t + path->direction * REACH * path->h));
    if (!gb_has_reached_edge(&path->stops, path->t)) break;
    if (gb_has_stalled(switches)) return GB_STEP_TOO_SMALL;
    GB_TRY(gb_pass_edge(switches));
  }
  return GB_OK;
}

/* A callback may have changed the model within the step. */
static gb_status is_same_model(gb_switches *switches, bool *is_same) {
  *is_same = true;
  GB_FOR_EACH_WATCHER (watcher, switches) {
    if (!watcher->plan || gb_watcher_is_current(watcher)) continue;
    if (watcher->compiled.refresh(watcher)) return GB_CALLBACK_FAILED;
    *is_same &= gb_watcher_is_current(watcher);
  }
  return GB_OK;
}

gb_status gb_review_step(gb_switches *switches, double t_start, double limit, bool *stands) {
  gb_trajectory *path = switches->path;
  gb_stats *stats = &path->system->stats;
  gb_inspection found = {.end = 1};
  bool is_same,
      follows_edge = !gb_is_before(
          path->direction, gb_beyond_last_edge(&path->stops, -path->direction * DBL_MAX), t_start);
  switches->crossing.watcher = NULL;
  gb_status status = is_same_model(switches, &is_same);
  if (status == GB_OK && is_same && path->last.h != 0)
    status = gb_inspect_step(switches, follows_edge, &found);
  if (status == GB_OK && is_same) status = is_same_model(switches, &is_same);
  *stands = status == GB_OK && is_same && found.retry == 0 && found.end > AT_ONCE;
  if (*stands) {
    stats->switches += found.kinks;
    if (found.end < 1) gb_cut_last_step(path, t_start, found.end);
    if (found.end < 1 && !switches->crossing.watcher)
      gb_restart_with_modes(path, fabs(path->last.h));
    return GB_OK;
  }
  gb_take_back_step(path, t_start);
  stats->steps--;
  stats->rejected++;
  GB_TRY(status);
  if (is_same && found.retry == 0 && switches->crossing.watcher) return gb_cross(switches, limit);
  gb_restart_with_modes(path, (found.retry > 0 ? found.retry : 1) * fabs(path->last.h));
  return gb_has_stalled(switches) ? GB_STEP_TOO_SMALL : GB_OK;
}

/* Dormant crowds are watched after all if f is seen to jump. */
static gb_status consider_waking(gb_switches *switches) {
  gb_trajectory *path = switches->path;
  gb_system *system = path->system;
  bool found = false;
  GB_TRY(gb_hunt_jump(system, &path->last, path->work, &found));
  switches->next_hunt = system->stats.f_evals + CALLS_BETWEEN_HUNTS;
  if (!found) return GB_OK;
  gb_mark_jump(path);
  GB_FOR_EACH_WATCHER (watcher, switches) gb_wake_crowds(watcher);
  return GB_OK;
}

gb_status gb_finish_step(gb_switches *switches, double t_start, double limit) {
  gb_trajectory *path = switches->path;
  gb_stats *stats = &path->system->stats;
  if (fabs(path->t - t_start) > 64 * DBL_EPSILON * fabs(path->t)) switches->retries = 0;
  if (switches->crossing.watcher && !path->needs_restart &&
      gb_still_watches(switches->crossing.watcher)) {
    stats->switches++;
    return gb_cross(switches, limit);
  }
  if (gb_has_reached_edge(&path->stops, path->t)) {
    stats->switches += path->t != path->system->problem->t1;
    return gb_pass_edge(switches);
  }
  if (path->last.failures == 0 || path->needs_restart || stats->f_evals < switches->next_hunt)
    return GB_OK;
  GB_FOR_EACH_WATCHER (watcher, switches)
    if (gb_has_dormant_crowds(watcher)) return consider_waking(switches);
  return GB_OK;
}

gb_status gb_switches_transfer(gb_switches *switches, gb_archive *archive) {
  gb_trajectory *path = switches->path;
  gb_archive_bits(archive, &path->stops.last_edge, 1);
  gb_archive_count(archive, &path->system->stats.switches, 0, INT64_MAX / 4);
  gb_archive_flag(archive, &path->keeps_modes);
  gb_archive_int(archive, &switches->retries, 0, INT32_MAX / 2);
  gb_archive_count(archive, &switches->next_hunt, 0, INT64_MAX);
  int count = switches->count;
  gb_archive_int(archive, &count, 0, 2);
  for (int k = 0; k < count; k++)
    GB_TRY(gb_watcher_transfer(count == switches->count ? &switches->watchers[k] : NULL, archive));
  if (!archive->is_reading) return GB_OK;
  archive->failed |=
      gb_is_before(path->direction, gb_just_after(&path->stops, path->t), path->stops.last_edge);
  gb_forget_edges(switches);
  switches->is_active = switches->count > 0; /* until gb_follow_model has looked */
  return GB_OK;
}

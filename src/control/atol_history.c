#include "control/atol_history.h"

/* A value is resolved if atol allows it a relative error of 100 rtol, or of 1e-4 if that is more.
 */
static const double RESOLVED_RTOLS = 100, MOST_RESOLVED = 1e4;

/* A scaled atol is rtol times the peak, but well above rounding. */
static const double LEAST_RELATIVE_ATOL = 1e-9;

/* The least atol, as a share of the given one. Bounds the cost of a decay that does not return. */
static const double DEEPEST = 1e-30;

/* A component is checked when it falls by the first factor, and followed in bands of the second. */
static const double DIP = 3, BAND = 30;

/* A flip of fewer tolerances than this is noise. A harmless one is checked again once steps have
   grown by the factor. */
static const double NOISE = 1e-7, RECHECK_GROWTH = 4;

/* Products rise from 0 like powers of t, and are as accurate as what they are made from. Their
   first steps are often wrong in sign, which means nothing. So only the turns of one with a source,
   or with a smooth and gentle rise, are believed, and one without a source is ignored while it is
   below a share of atol. */
enum { SMOOTH_RISES = 2 };
static const double GENTLE_POWER = 2.5, LEAST_INDIRECT = 1e-6;

/* A step that changes a value by less than this share resolves its turn. */
static const double EASY_CHANGE = 0.1;

/* The power is measured after each rise by a factor. If it grows the component may drive itself,
   and if it falls the peak is near. */
static const double RISE = 1.5, STEEPENING = 1.3, LEVELLING = 0.85, STEEP_POWER = 4.5;

void gb_atol_history_init(gb_atol_history *history, gb_system *system) {
  size_t n = system->n;
  gb_arena *arena = system->arena;
  double resolved = 1 / (RESOLVED_RTOLS * system->norm.rtol);
  *history = (gb_atol_history){.system = system,
                               .resolved = gb_clamp(resolved, GB_SURE_SIGN, MOST_RESOLVED),
                               .low = GB_NEW(arena, double, 2 * n),
                               .components = GB_NEW(arena, gb_component_history, n),
                               .moved = GB_NEW(arena, size_t, n)};
  if (arena->failed) return;
  history->high = history->low + n;
  for (size_t i = 0; i < n; i++) history->components[i].usual_atol = system->norm.atol[i];
}

GB_VECTORISED static bool leave_bands(const gb_atol_history *history, const double *y) {
  const double *low = history->low, *high = history->high;
  int64_t leaves = 0;
  for (size_t i = 0; i < history->system->n; i++) leaves |= (y[i] < low[i]) | (y[i] > high[i]);
  return leaves;
}

bool gb_many_leave_bands(const gb_atol_history *history, const double *y) {
  return leave_bands(history, y);
}

/* Jitter at the edge of stability stays below this, though the norm is a mean over components. */
double gb_returned_size(const gb_atol_history *history, size_t i) {
  double jitter = 3 * GB_SURE_SIGN * sqrt((double)history->system->n);
  return gb_max(history->resolved, jitter) * history->components[i].usual_atol;
}

/* ---- Changing atol ---- */

static double relative_atol(const gb_atol_history *history) {
  return gb_clamp(history->system->norm.rtol, LEAST_RELATIVE_ATOL, 1 / history->resolved);
}

static bool is_scaled(const gb_atol_history *history, size_t i) {
  return history->components[i].usual_atol < history->system->norm.given_atol[i];
}

/* Of a scaled component. */
static double peak_of(const gb_atol_history *history, size_t i) {
  return history->components[i].usual_atol / relative_atol(history);
}

/* Has the next step look at component i, whatever its value. */
static void enter_phase(gb_atol_history *history, size_t i, gb_atol_phase phase) {
  history->components[i].phase = (int)phase;
  history->low[i] = DBL_MAX;
  history->high[i] = 0;
}

void gb_lower_atol(gb_atol_history *history, size_t i, double atol) {
  gb_error_norm *norm = &history->system->norm;
  double given = norm->given_atol[i];
  norm->atol[i] = gb_min(gb_max(atol, gb_max(DEEPEST * given, GB_SMALLEST_ATOL)), given);
  history->has_lowered |= norm->atol[i] < given;
}

void gb_scale_atol(gb_atol_history *history, size_t i, double peak) {
  gb_lower_atol(history, i, peak * relative_atol(history));
  history->components[i].usual_atol = history->system->norm.atol[i];
  enter_phase(history, i, GB_RESOLVED);
}

void gb_follow_down(gb_atol_history *history, size_t i, double size) {
  double usual = history->components[i].usual_atol;
  gb_lower_atol(history, i, gb_min(size / (BAND * history->resolved), usual));
  enter_phase(history, i, GB_FOLLOWED);
}

void gb_restore_atol(gb_atol_history *history, size_t i, gb_atol_phase phase) {
  gb_scale_atol(history, i, INFINITY);
  history->components[i].lost_sign = 1;
  enter_phase(history, i, phase);
}

/* ---- Selecting checks ---- */

static bool rises(const gb_step *step, size_t i) {
  return step->y[i] >= 0 ? step->y_new[i] >= step->y[i] : step->y_new[i] <= step->y[i];
}

/* k, if |y_i| grows like t^k in the time since the last restart. */
static double power_of_rise(const gb_atol_history *history, const gb_step *step, size_t i) {
  return gb_rough_log2(step->y_new[i] / step->y[i]) / history->log_time_ratio;
}

static bool steepens(const gb_component_history *c, double power) {
  return c->power > 0 && power > STEEPENING * gb_max(c->power, 1);
}

static double least_believed(const gb_component_history *c) {
  return (c->is_direct ? GB_LEAST_PRODUCT : LEAST_INDIRECT) * c->usual_atol;
}

static int checks_at_turn(const gb_component_history *c, const gb_step *step, size_t i) {
  bool is_believed =
      c->is_direct || c->is_forced || (c->rises >= SMOOTH_RISES && c->power < GENTLE_POWER);
  bool is_abrupt = fabs(step->y_new[i] - step->y[i]) > EASY_CHANGE * fabs(step->y[i]) &&
                   (c->rises > 0 || c->power == 0 || gb_changes_sign(step, i));
  return c->turns >= GB_MANY_TURNS || (is_believed && is_abrupt) ? GB_CHECK_PEAK : 0;
}

static int checks_while_unscaled(const gb_atol_history *history, const gb_step *step, size_t i) {
  const gb_component_history *c = &history->components[i];
  double before = fabs(step->y[i]), reach = gb_reach_of(step, i);
  double resolved = gb_resolved_size(history, i);
  if (reach >= resolved && fabs(step->y_new[i]) < resolved / DIP) return GB_CHECK_DIP;
  if (step->t == 0) return reach < resolved ? GB_CHECK_START : 0;
  if (reach < least_believed(c)) return 0;
  bool stays_small = reach < GB_SURE_SIGN * c->usual_atol;
  if (before == 0) return stays_small ? GB_CHECK_START : 0;
  if (!rises(step, i)) return stays_small ? checks_at_turn(c, step, i) : GB_CHECK_DIP;
  double power = power_of_rise(history, step, i);
  if (steepens(c, power)) return reach < resolved ? GB_CHECK_SURGE : GB_CHECK_ARRIVAL;
  return stays_small && c->is_direct && power < LEVELLING * c->power ? GB_CHECK_PEAK : 0;
}

static int checks_of_size(const gb_atol_history *history, const gb_step *step, size_t i) {
  const gb_component_history *c = &history->components[i];
  double size = fabs(step->y_new[i]);
  if (c->phase == GB_UNSCALED) return checks_while_unscaled(history, step, i);
  if (c->phase == GB_LOST) {
    if (size <= gb_returned_size(history, i)) return 0;
    return c->crosses_zero || c->lost_sign == 0 ? GB_CHECK_ARRIVAL : GB_CHECK_RETURN;
  }
  if (c->phase == GB_FOLLOWED || c->crosses_zero) return 0;
  if (size < gb_resolved_size(history, i)) {
    /* A second look may find that a component which has since been followed feeds this one. */
    bool is_due = c->phase == GB_RESOLVED || history->has_lowered;
    return is_due && size < fabs(step->y[i]) ? GB_CHECK_DIP : 0;
  }
  bool surges = is_scaled(history, i) && size > peak_of(history, i) && step->t != 0 &&
                power_of_rise(history, step, i) > STEEP_POWER;
  return surges ? GB_CHECK_SURGE : 0;
}

static int checks_of_sign(const gb_atol_history *history, const gb_step *step, size_t i) {
  const gb_component_history *c = &history->components[i];
  double weight = history->system->norm.weights[i];
  if (c->crosses_zero) return 0;
  if (gb_reach_of(step, i) * weight >= GB_SURE_SIGN) return GB_CHECK_CROSSING;
  bool is_due = fabs(step->h) > RECHECK_GROWTH * c->harmless_h;
  return is_due && fabs(step->y[i]) * weight > NOISE ? GB_CHECK_FLIP : 0;
}

int gb_select_checks(gb_atol_history *history, const gb_step *step) {
  const double *low = history->low, *high = history->high, *y = step->y_new;
  size_t n = history->system->n, count = 0, *moved = history->moved;
  for (size_t i = 0; i < n; i++)
    if (y[i] < low[i] || y[i] > high[i]) moved[count++] = i;
  history->moved_count = count;
  double growth = step->t == 0 ? 1 : step->h / step->t;
  history->log_time_ratio = growth < 0.01 ? growth / log(2) : gb_rough_log2(1 + growth);
  int all = 0;
  for (size_t k = 0; k < count; k++) {
    size_t i = moved[k];
    int checks = checks_of_size(history, step, i);
    if (gb_changes_sign(step, i)) checks |= checks_of_sign(history, step, i);
    all |= history->components[i].checks = checks;
  }
  return all;
}

/* ---- Recording a step ---- */

typedef struct {
  double low, high; /* of |y| */
} band;

static band record_small(gb_atol_history *history, const gb_step *step, size_t i, double size) {
  gb_component_history *c = &history->components[i];
  double least = least_believed(c);
  if (size == 0) return (band){0, 0};
  if (size < least) return (band){0, least};
  if (!rises(step, i)) {
    c->turns += c->turns < GB_MANY_TURNS && (c->rises > 0 || gb_changes_sign(step, i));
    c->rises = 0;
    return (band){size / 2, RISE * size};
  }
  c->rises += c->rises < SMOOTH_RISES;
  if (step->t == 0 || step->y[i] == 0) return (band){size, size};
  double power = power_of_rise(history, step, i);
  c->power = c->power == 0 || c->checks & GB_CHECK_SURGE ? power : gb_min(power, c->power);
  return (band){size, RISE * size};
}

static band record_resolved(gb_atol_history *history, size_t i, double size) {
  gb_component_history *c = &history->components[i];
  double resolved = gb_resolved_size(history, i);
  history->system->norm.atol[i] = c->usual_atol;
  if (size < resolved) return (band){gb_min(size, resolved) / DIP, resolved};
  if (!is_scaled(history, i)) return (band){resolved / DIP, DBL_MAX};
  if (size > peak_of(history, i)) gb_scale_atol(history, i, size);
  return (band){gb_resolved_size(history, i) / DIP, 2 * peak_of(history, i)};
}

static void lose(gb_atol_history *history, const gb_step *step, size_t i) {
  gb_component_history *c = &history->components[i];
  if (c->phase == GB_FOLLOWED) history->system->norm.atol[i] = c->usual_atol;
  c->lost_sign = step->y[i] < 0 ? -1 : 1;
  enter_phase(history, i, GB_LOST);
}

static gb_atol_phase next_phase(const gb_atol_history *history, const gb_step *step, size_t i,
                                double size) {
  const gb_component_history *c = &history->components[i];
  double resolved = gb_resolved_size(history, i);
  switch (c->phase) {
  case GB_LOST: return size > gb_returned_size(history, i) ? GB_RESOLVED : GB_LOST;
  case GB_FOLLOWED:
    if (size >= resolved) return GB_RESOLVED;
    return size < DEEPEST * history->system->norm.given_atol[i] ? GB_LOST : GB_FOLLOWED;
  case GB_UNSCALED:
    if (gb_reach_of(step, i) < GB_SURE_SIGN * c->usual_atol) return GB_UNSCALED;
    break;
  default: break;
  }
  if (size < history->system->norm.atol[i]) return GB_LOST;
  return size < resolved / DIP && !rises(step, i) ? GB_SUNK : GB_RESOLVED;
}

static void record_component(gb_atol_history *history, const gb_step *step, size_t i) {
  const gb_bounds *bounds = &history->system->bounds;
  gb_component_history *c = &history->components[i];
  bool is_bounded = gb_has_bounds(bounds) && bounds->is_bounded[i];
  double y = is_bounded ? gb_max(step->y_new[i], 0) : step->y_new[i], size = fabs(y);
  gb_atol_phase next = next_phase(history, step, i, size);
  band within = {0, 0};
  switch (next) {
  case GB_UNSCALED: within = record_small(history, step, i, size); break;
  case GB_RESOLVED: within = record_resolved(history, i, size); break;
  case GB_SUNK:
    within = (band){history->system->norm.atol[i], gb_resolved_size(history, i)};
    if (history->has_lowered) within.low = gb_max(size / BAND, within.low);
    break;
  case GB_FOLLOWED:
    gb_follow_down(history, i, size);
    within = (band){size / BAND, gb_min(size * BAND, gb_resolved_size(history, i))};
    break;
  case GB_LOST:
    if (c->phase != GB_LOST) lose(history, step, i);
    within.high = gb_returned_size(history, i);
    break;
  }
  c->phase = (int)next;
  if (c->crosses_zero && !is_bounded && next != GB_FOLLOWED) within.low = -within.high;
  history->low[i] = y < 0 ? -within.high : within.low;
  history->high[i] = y < 0 ? -within.low : within.high;
}

void gb_record_step(gb_atol_history *history, const gb_step *step) {
  for (size_t k = 0; k < history->moved_count; k++)
    record_component(history, step, history->moved[k]);
}

void gb_notice_loss(gb_atol_history *history, const gb_step *step, size_t i) {
  const gb_component_history *c = &history->components[i];
  bool is_watched = c->phase == GB_RESOLVED || c->phase == GB_SUNK;
  if (is_watched && gb_reach_of(step, i) < GB_SURE_SIGN * c->usual_atol) lose(history, step, i);
}

/* ---- Checkpoints ---- */

static void transfer_component(gb_atol_history *history, size_t i, gb_archive *archive) {
  gb_component_history *c = &history->components[i];
  gb_archive_numbers(archive, &c->usual_atol, 1);
  gb_archive_bits(archive, &c->power, 1);
  gb_archive_bits(archive, &history->low[i], 1);
  gb_archive_bits(archive, &history->high[i], 1);
  gb_archive_int(archive, &c->phase, GB_UNSCALED, GB_LOST);
  gb_archive_int(archive, &c->rises, 0, SMOOTH_RISES);
  gb_archive_int(archive, &c->turns, 0, GB_MANY_TURNS);
  gb_archive_int(archive, &c->lost_sign, -1, 1);
  gb_archive_flag(archive, &c->is_direct);
  gb_archive_flag(archive, &c->is_forced);
  gb_archive_flag(archive, &c->crosses_zero);
  archive->failed |= !(c->usual_atol > 0);
}

/* Layout 5 kept no more than the atol and the harmless steps. */
static void start_afresh(gb_atol_history *history, size_t i) {
  const gb_error_norm *norm = &history->system->norm;
  gb_component_history *c = &history->components[i];
  *c = (gb_component_history){.usual_atol = norm->given_atol[i], .harmless_h = c->harmless_h};
  history->has_lowered |= norm->atol[i] < norm->given_atol[i];
  enter_phase(history, i, GB_RESOLVED);
}

void gb_atol_history_transfer(gb_atol_history *history, gb_archive *archive) {
  gb_error_norm *norm = &history->system->norm;
  gb_archive_numbers(archive, norm->atol, norm->n);
  for (size_t i = 0; i < norm->n; i++) {
    archive->failed |= !(norm->atol[i] > 0);
    gb_archive_numbers(archive, &history->components[i].harmless_h, 1);
    if (archive->layout > 5)
      transfer_component(history, i, archive);
    else
      start_afresh(history, i);
  }
  if (archive->layout > 5) gb_archive_flag(archive, &history->has_lowered);
}

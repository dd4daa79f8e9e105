#include "model/switches/exit.h"

/* A jump takes two pieces for each of the 53 bits of its place. This allows several. */
enum { MOST_PIECES = 600, MOST_ROOT_ITERATIONS = 300 };

typedef struct {
  gb_probe *probe;
  gb_range cell;
  int pieces_left;
  gb_exit result;
} search;

/* A curve in time alone has t itself for s, and is resolved to the last bit. On a step, s stands
   for a time on the local clock. */
static double resolution(const gb_curve *curve, double s) {
  return curve->polynomial ? DBL_EPSILON * gb_max(fabs(curve->start / curve->rate) + s, 1e-3) : 0;
}

bool gb_is_indivisible(const gb_curve *curve, double from, double to) {
  double middle = from + (to - from) / 2;
  return middle <= from || middle >= to || to - from <= resolution(curve, to);
}

gb_range gb_tighten(gb_probe *probe, gb_enclosure enclosure, double from, double to) {
  if (!enclosure.is_continuous) return enclosure.value;
  double half = (to - from) / 2, middle = gb_value_at(probe, from + half);
  double radius = half * gb_abs_range(enclosure.slope).high;
  return (gb_range){gb_max(middle - radius, enclosure.value.low),
                    gb_min(middle + radius, enclosure.value.high)};
}

static bool is_outside(search *s, double at, double *value) {
  *value = gb_value_at(s->probe, at);
  return (*value < s->cell.low || *value > s->cell.high) && gb_is_live(s->probe);
}

/* The Illinois method, with a bisection whenever three tries have not halved the bracket. */
static void locate(search *s, double low, double high, double beyond) {
  const gb_curve *curve = s->probe->curve;
  double edge = beyond > s->cell.high ? s->cell.high : s->cell.low, width = high - low;
  double distances[2] = {gb_value_at(s->probe, low) - edge, beyond - edge};
  for (int k = 1, last_moved = -1; k < MOST_ROOT_ITERATIONS && !gb_is_indivisible(curve, low, high);
       k++) {
    double share = distances[0] / (distances[0] - distances[1]), value;
    if (!(share >= 0 && share <= 1) || (k % 3 == 0 && high - low > width / 2)) share = 0.5;
    if (k % 3 == 0) width = high - low;
    double margin = resolution(curve, high) / 2,
           at = gb_clamp(low + share * (high - low), low + margin, high - margin);
    if (at <= low) at = nextafter(low, high);
    if (at >= high) at = nextafter(high, low);
    int moved = is_outside(s, at, &value);
    *(moved ? &high : &low) = at;
    distances[moved] = value - edge;
    if (moved == last_moved) distances[!moved] /= 2;
    last_moved = moved;
  }
  s->result = (gb_exit){GB_EXITS, low, high, beyond};
}

/* The value is inside at `from`. Returns whether the search has ended. */
static bool search_piece(search *s, double from, double to) {
  if (s->pieces_left-- == 0) {
    s->result = (gb_exit){GB_GAVE_UP, from, from, 0};
    return true;
  }
  gb_enclosure enclosure = gb_enclose(s->probe, from, to);
  if (enclosure.live.high == 0 || gb_range_within(enclosure.value, s->cell)) return false;
  bool is_monotone = enclosure.live.low == 1 && gb_is_monotone(enclosure);
  double last;
  if (is_monotone || gb_is_indivisible(s->probe->curve, from, to)) {
    bool exits = is_outside(s, to, &last);
    if (exits) locate(s, from, to, last);
    if (!isnan(last) || gb_is_indivisible(s->probe->curve, from, to)) return exits;
  } else if (gb_range_within(gb_tighten(s->probe, enclosure, from, to), s->cell)) {
    return false;
  }
  double middle = from + (to - from) / 2;
  return search_piece(s, from, middle) || search_piece(s, middle, to);
}

gb_exit gb_find_exit(gb_probe *probe, gb_range cell, double from, double to) {
  search s = {probe, cell, MOST_PIECES, {GB_STAYS, to, to, 0}};
  double first;
  if (is_outside(&s, from, &first)) return (gb_exit){GB_EXITS, from, from, first};
  search_piece(&s, from, to);
  return s.result;
}

gb_exit gb_find_exit_by_sample(gb_probe *probe, gb_range cell, double from, double to) {
  search s = {probe, cell, 0, {GB_STAYS, to, to, 0}};
  double last;
  if (is_outside(&s, to, &last)) locate(&s, from, to, last);
  return s.result;
}

#include "model/switches/peaks.h"

/* Pieces further below the peak than this are passed over, and so are those in which exp is 0. */
static const double DEPTH = 5, UNDERFLOW = -746;

/* Beyond this, tanh is 1 to the last bit. */
static const double SATURATED = 19.1;

static const double BESIDE_ZERO = 1e-7;

enum { MOST_PIECES = 1000 };

static gb_range log_range(gb_range size) { return (gb_range){log(size.low), log(size.high)}; }

/* The logarithm of the term's size or, for a sigmoid, of its slope. */
static gb_range log_size(gb_site_kind kind, double exponent, gb_range argument) {
  gb_range size = gb_abs_range(argument);
  switch (kind) {
  case GB_SITE_POWER: return gb_multiply_ranges(log_range(size), (gb_range){exponent, exponent});
  case GB_SITE_COSH: return size;
  case GB_SITE_TANH:
    return size.low > SATURATED ? (gb_range){-INFINITY, -INFINITY}
                                : (gb_range){-2 * size.high, -2 * size.low};
  case GB_SITE_ATAN:
    return gb_negate_range(log_range(gb_add_ranges(gb_square_range(size), (gb_range){1, 1})));
  default: return argument;
  }
}

bool gb_has_tame_logarithm(gb_site_kind kind, double exponent, gb_range argument) {
  if (kind == GB_SITE_POWER && exponent >= 0 && exponent <= GB_HIGHEST_PLAIN_POWER) return true;
  gb_range size = log_size(kind, exponent, argument);
  return size.high - size.low <= GB_TAME || size.high < UNDERFLOW || size.low > -UNDERFLOW;
}

typedef struct {
  gb_probe *probe;
  gb_peaks *peaks;
  double peak; /* the largest log_size at any point so far */
  int pieces_left;
} search;

typedef struct {
  double from, to;
  gb_range size;
} piece;

static gb_range size_over(const search *s, gb_range argument) {
  const gb_watch *watch = s->probe->watch;
  return log_size(watch->kind, s->probe->values[watch->detail], argument);
}

static double value_at(search *s, double at) {
  double value = gb_value_at(s->probe, at);
  if (gb_is_live(s->probe) && !isnan(value))
    s->peak = gb_max(size_over(s, (gb_range){value, value}).high, s->peak);
  return value;
}

static piece measure(search *s, double from, double to) {
  gb_enclosure enclosure = gb_enclose(s->probe, from, to);
  s->pieces_left--;
  if (enclosure.live.high == 0) return (piece){from, to, {-INFINITY, -INFINITY}};
  gb_range argument = GB_EMPTY_RANGE;
  if (gb_is_monotone(enclosure))
    argument = gb_extend_range(gb_extend_range(argument, value_at(s, from)), value_at(s, to));
  if (!(argument.low < argument.high)) {
    value_at(s, from + (to - from) / 2);
    argument = gb_tighten(s->probe, enclosure, from, to);
  }
  return (piece){from, to, size_over(s, argument)};
}

static void add_sample(gb_peaks *peaks, double at, double retry) {
  peaks->is_incomplete |= peaks->count == GB_MOST_PEAK_SAMPLES;
  if (!peaks->is_incomplete) peaks->samples[peaks->count++] = (gb_sample){at, retry};
}

static bool is_tame(piece p) { return !(p.size.high - p.size.low > GB_TAME); }

/* The higher half goes first, since the peak that it finds may settle the other. */
static void search_piece(search *s, piece p) {
  if (p.size.high < gb_max(s->peak - DEPTH, UNDERFLOW) || s->peaks->is_incomplete) return;
  double width = p.to - p.from, middle = p.from + width / 2;
  if (is_tame(p) || gb_is_indivisible(s->probe->curve, p.from, p.to)) {
    add_sample(s->peaks, middle, gb_max(p.from - 2 * width, middle / 2));
    return;
  }
  s->peaks->is_incomplete = s->pieces_left <= 0;
  piece first = measure(s, p.from, middle), second = measure(s, middle, p.to);
  bool second_is_higher = second.size.high > first.size.high;
  search_piece(s, second_is_higher ? second : first);
  search_piece(s, second_is_higher ? first : second);
}

/* ---- Poles ---- */

/* Near a pole, the result times the denominator tends to a constant as the distance shrinks, on
   both sides. At a removable zero that product vanishes, or is rounding that varies at random.
   Returns the shortest distance at which it is seen to be constant, or 0. */
static double pole_distance(gb_probe *probe, double zero, double end, bool *is_smooth) {
  const double first_distance = 1e-2, shrink = 1e-2, agreement = 0.1;
  enum { RUNGS = 6 };
  const gb_watch *watch = probe->watch;
  double distance = first_distance * end, last = NAN, shortest = 0;
  for (int k = 0; k < RUNGS; k++, distance *= shrink) {
    double after = gb_value_at(probe, zero + distance), result_after = probe->values[watch->result];
    double before = gb_value_at(probe, zero - distance),
           result_before = probe->values[watch->result];
    double residue = (result_after - result_before) / (1 / after - 1 / before);
    if (k == 0) *is_smooth = isfinite(residue) && result_after != 0;
    if (residue != 0 && fabs(residue - last) <= agreement * fabs(residue)) shortest = distance;
    last = residue;
  }
  return shortest;
}

/* Returns whether the denominator changes sign. */
static bool examine_zero(gb_probe *probe, double end, gb_peaks *peaks) {
  double side = gb_mode_at(GB_SITE_SIGN, 0, gb_value_at(probe, 0));
  if (!(fabs(side) == 1)) return false;
  gb_exit zero = gb_find_exit(probe, gb_cell_of(GB_SITE_SIGN, 0, side), 0, end);
  if (zero.kind != GB_EXITS || !(zero.beyond * side < 0) ||
      probe->values[probe->watch->detail] != -1)
    return false;
  bool is_smooth = false;
  double distance = pole_distance(probe, zero.at, end, &is_smooth);
  peaks->has_pole = distance > 0;
  peaks->is_removable = !peaks->has_pole && is_smooth;
  distance = gb_max(distance, 4 * (zero.at - zero.before)); /* or both may be on one side */
  for (int k = -1; peaks->has_pole && k <= 1; k += 2)
    add_sample(peaks, zero.at + k * distance, 0.9 * zero.at);
  /* A quotient such as sin(x) / x peaks there. This is as near as cancellation allows. */
  add_sample(peaks, zero.at * (1 - BESIDE_ZERO), 0.9 * zero.at);
  return true;
}

void gb_find_peaks(gb_probe *probe, double end, gb_peaks *peaks) {
  peaks->count = 0;
  peaks->is_incomplete = peaks->has_pole = peaks->is_removable = false;
  search s = {probe, peaks, -INFINITY, MOST_PIECES};
  piece whole = measure(&s, 0, end);
  if (is_tame(whole)) return;
  if (probe->watch->kind == GB_SITE_POWER && isinf(whole.size.high) &&
      examine_zero(probe, end, peaks))
    return;
  value_at(&s, 0);
  value_at(&s, end);
  search_piece(&s, whole);
}

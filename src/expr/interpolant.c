#include "expr/interpolant.h"

#include "base/status.h"
#include "base/vector.h"

size_t gb_interpolant_size(gb_interpolant_kind kind, size_t count) {
  return sizeof(gb_interpolant) + (kind == GB_MONOTONE_CUBIC ? 3 : 2) * count * sizeof(double);
}

/* The data from point k to the next. */
typedef struct {
  double width, rise;
} piece;

static piece piece_at(const gb_interpolant *interpolant, size_t k) {
  const double *times = interpolant->data, *values = times + interpolant->count;
  return (piece){times[k + 1] - times[k], values[k + 1] - values[k]};
}

static double secant(piece p) { return p.rise / p.width; }

static bool have_one_sign(double a, double b) { return (a > 0 && b > 0) || (a < 0 && b < 0); }

/* A weighted harmonic mean (Fritsch and Butland 1984). It is at most three times either secant,
   which keeps both pieces monotone (Fritsch and Carlson 1980). */
static double inner_slope(piece left, piece right) {
  if (!have_one_sign(secant(left), secant(right))) return 0;
  double weight = (1 + right.width / (left.width + right.width)) / 3;
  return 1 / (weight / secant(left) + (1 - weight) / secant(right));
}

/* That of the parabola through three points, held to the same limits. */
static double end_slope(piece end, piece next) {
  double slope =
      secant(end) + (secant(end) - secant(next)) * (end.width / (end.width + next.width));
  if (!have_one_sign(slope, secant(end))) return 0;
  return fabs(slope) > 3 * fabs(secant(end)) ? 3 * secant(end) : slope;
}

static void set_slopes(gb_interpolant *interpolant) {
  size_t last = interpolant->count - 1;
  double *slopes = interpolant->data + 2 * interpolant->count;
  if (last < 2) {
    slopes[0] = slopes[last] = last == 0 ? 0 : secant(piece_at(interpolant, 0));
    return;
  }
  slopes[0] = end_slope(piece_at(interpolant, 0), piece_at(interpolant, 1));
  for (size_t k = 1; k < last; k++)
    slopes[k] = inner_slope(piece_at(interpolant, k - 1), piece_at(interpolant, k));
  slopes[last] = end_slope(piece_at(interpolant, last - 1), piece_at(interpolant, last - 2));
}

static gb_status check_finite(const char *name, size_t count, const double *x, gb_error *error) {
  size_t k = gb_find_not_finite(count, x);
  if (k == count) return GB_OK;
  return GB_REFUSE(error, "bad '%s' (entry %zu is %g): give finite numbers", name, k + 1, x[k]);
}

gb_status gb_interpolant_prepare(gb_interpolant *interpolant, gb_error *error) {
  size_t count = interpolant->count;
  const double *times = interpolant->data;
  if (count == 0) return GB_REFUSE(error, "bad 'times' (an empty list): give at least one point");
  GB_TRY(check_finite("times", count, times, error));
  GB_TRY(check_finite("values", count, times + count, error));
  for (size_t k = 0; k + 1 < count; k++) {
    piece p = piece_at(interpolant, k);
    if (p.width <= 0)
      return GB_REFUSE(error,
                       "bad 'times' (entry %zu is %.15g, after %.15g): give strictly increasing "
                       "times",
                       k + 2, times[k + 1], times[k]);
    bool overflows = !isfinite(2 * p.width) || !isfinite(8 * p.rise) || !isfinite(8 * secant(p));
    if (overflows && interpolant->kind != GB_STEPWISE)
      return GB_REFUSE(error, "bad data (the slope after point %zu overflows): rescale them",
                       k + 1);
  }
  if (interpolant->kind == GB_MONOTONE_CUBIC) set_slopes(interpolant);
  return GB_OK;
}

/* The last point at or before t, which must not lie before the first. */
static size_t locate(const gb_interpolant *interpolant, double t) {
  size_t k = 0;
  for (size_t length = interpolant->count; length > 1; length -= length / 2)
    k += interpolant->data[k + length / 2] <= t ? length / 2 : 0;
  return k;
}

ptrdiff_t gb_interpolant_piece(const gb_interpolant *interpolant, double t) {
  return t >= interpolant->data[0] ? (ptrdiff_t)locate(interpolant, t) : -1;
}

/* At the fraction s of piece k, a cubic lies s (1 - s) (start (1 - s) - end s) above its chord. */
typedef struct {
  double start, end;
} bend;

static bend bend_of(const gb_interpolant *interpolant, size_t k, piece p) {
  if (interpolant->kind != GB_MONOTONE_CUBIC) return (bend){0, 0};
  const double *slopes = interpolant->data + 2 * interpolant->count;
  return (bend){slopes[k] * p.width - p.rise, slopes[k + 1] * p.width - p.rise};
}

double gb_interpolant_at(const gb_interpolant *interpolant, double t) {
  const double *times = interpolant->data, *values = times + interpolant->count;
  if (!(t >= times[0])) return isnan(t) ? t : values[0];
  size_t k = locate(interpolant, t);
  if (interpolant->kind == GB_STEPWISE || k + 1 == interpolant->count) return values[k];
  piece p = piece_at(interpolant, k);
  bend b = bend_of(interpolant, k, p);
  double s = (t - times[k]) / p.width;
  double value = values[k] + s * (p.rise + (1 - s) * (b.start * (1 - s) - b.end * s));
  /* Not even rounding may take positive data below zero. */
  return gb_clamp(value, gb_min(values[k], values[k + 1]), gb_max(values[k], values[k + 1]));
}

static double slope_within(piece p, bend b, double s) {
  return (p.rise + b.start * (1 - s) * (1 - 3 * s) - b.end * s * (2 - 3 * s)) / p.width;
}

double gb_interpolant_slope(const gb_interpolant *interpolant, double t) {
  const double *times = interpolant->data;
  if (!(t >= times[0])) return isnan(t) ? t : 0;
  size_t k = locate(interpolant, t);
  if (interpolant->kind == GB_STEPWISE || k + 1 == interpolant->count) return 0;
  piece p = piece_at(interpolant, k);
  return slope_within(p, bend_of(interpolant, k, p), (t - times[k]) / p.width);
}

/* Every piece is monotone, so the extremes lie at the ends of t or at data points. */
gb_range gb_interpolant_range(const gb_interpolant *interpolant, gb_range t) {
  const double *times = interpolant->data, *values = times + interpolant->count;
  gb_range hull = gb_extend_range(GB_EMPTY_RANGE, gb_interpolant_at(interpolant, t.low));
  size_t k = locate(interpolant, gb_max(t.low, times[0])) + 1;
  for (; k < interpolant->count && times[k] <= t.high; k++) hull = gb_extend_range(hull, values[k]);
  return gb_extend_range(hull, gb_interpolant_at(interpolant, t.high));
}

/* On a piece the slope is a parabola, whose extremes lie at the ends or at its vertex. */
static gb_range slopes_of_piece(const gb_interpolant *interpolant, size_t k, gb_range t) {
  piece p = piece_at(interpolant, k);
  bend b = bend_of(interpolant, k, p);
  double start = interpolant->data[k];
  gb_range s = {gb_max((t.low - start) / p.width, 0), gb_min((t.high - start) / p.width, 1)};
  gb_range hull = gb_extend_range(GB_EMPTY_RANGE, slope_within(p, b, s.low));
  double vertex = (2 * b.start + b.end) / (3 * (b.start + b.end));
  if (gb_range_contains(s, vertex)) hull = gb_extend_range(hull, slope_within(p, b, vertex));
  return gb_extend_range(hull, slope_within(p, b, s.high));
}

gb_range gb_interpolant_slope_range(const gb_interpolant *interpolant, gb_range t) {
  const double *times = interpolant->data;
  size_t last = interpolant->count - 1;
  if (interpolant->kind == GB_STEPWISE) return (gb_range){0, 0};
  gb_range hull = t.low < times[0] || t.high >= times[last] ? (gb_range){0, 0} : GB_EMPTY_RANGE;
  for (size_t k = locate(interpolant, gb_max(t.low, times[0])); k < last && times[k] <= t.high; k++)
    hull = gb_hull(hull, slopes_of_piece(interpolant, k, t));
  return hull;
}

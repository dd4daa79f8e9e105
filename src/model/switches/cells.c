#include "model/switches/cells.h"

#include "expr/interpolant.h"

static double below(double x) { return nextafter(x, -INFINITY); }

/* The first double at or above k |divisor|, which is where fmod starts again from 0. */
static double multiple(double k, double divisor) {
  double x = k * fabs(divisor), rest = fmod(x, divisor);
  bool falls_short = x > 0 ? rest > fabs(divisor) / 2 : rest < 0 && rest > -fabs(divisor) / 2;
  return falls_short ? nextafter(x, INFINITY) : x;
}

/* The mode of an interpolant is the time of the knot at which the piece starts. The piece before
   the first knot starts at minus infinity. */
static double knot(const gb_interpolant *data, ptrdiff_t k) {
  return k < 0 ? -INFINITY : k < (ptrdiff_t)data->count ? data->data[k] : INFINITY;
}

static double knot_from(double detail, double t, int step) {
  const gb_interpolant *data = gb_interpolant_in(detail);
  return knot(data, gb_interpolant_piece(data, t) + step);
}

double gb_mode_at(gb_site_kind kind, double detail, double argument) {
  if (isnan(argument)) return NAN;
  switch (kind) {
  case GB_SITE_FLOOR: return floor(argument);
  case GB_SITE_REMAINDER: {
    double rest = fmod(argument, detail);
    return round((argument - rest) / fabs(detail)) - (rest < 0);
  }
  case GB_SITE_KNOTS: return knot_from(detail, argument, 0);
  default: return (argument > 0) - (argument < 0);
  }
}

gb_range gb_cell_of(gb_site_kind kind, double detail, double mode) {
  /* From 2^52 on, every double is a cell of its own. */
  if (isnan(mode) || (kind != GB_SITE_KNOTS && fabs(mode) >= 0x1p52)) return GB_WHOLE_LINE;
  switch (kind) {
  case GB_SITE_FLOOR: return (gb_range){mode, below(mode + 1)};
  case GB_SITE_REMAINDER:
    return gb_range_between(multiple(mode, detail), below(multiple(mode + 1, detail)));
  case GB_SITE_KNOTS: {
    double next = knot_from(detail, mode, 1);
    return (gb_range){mode, isinf(next) ? next : below(next)};
  }
  default:
    return mode > 0   ? (gb_range){DBL_TRUE_MIN, INFINITY}
           : mode < 0 ? (gb_range){-INFINITY, -DBL_TRUE_MIN}
                      : (gb_range){0, 0};
  }
}

double gb_next_mode(gb_site_kind kind, double detail, double mode, int step) {
  if (kind == GB_SITE_KNOTS) return knot_from(detail, mode, step);
  return kind == GB_SITE_SIGN ? step : mode + step;
}

#include "methods/stability.h"

#include <math.h>

#include "coeff/bdf_formula.h"
#include "coeff/tableau.h"
#include "methods/rodas5p.h"

enum { MAX_BDF_ORDER = 6, BISECTIONS = 40, CELLS = 241 };

static const double DEGREE = 3.14159265358979323846 / 180;
static const double SLACK = 1e-10; /* growth so slight is rounding */

/* ---- One step's factor R(z) ---- */

static double complex weigh(int count, const double *weights, const double complex *values) {
  double complex sum = 0;
  for (int j = 0; j < count; j++) sum += weights[j] * values[j];
  return sum;
}

static double complex tableau_factor(const gb_tableau *tableau, double complex z) {
  int s = tableau->stages;
  double complex stage[GB_MAX_STAGES];
  bool is_last_stage = true; /* then the sum over b would only add cancellation */
  const double *row = tableau->a;
  for (int i = 0; i < s; i++, row += s) {
    stage[i] = (1 + z * weigh(i, row, stage)) / (1 - z * row[i]);
    is_last_stage = is_last_stage && tableau->b[i] == tableau->a[(s - 1) * s + i];
  }
  return is_last_stage && s > 0 ? stage[s - 1] : 1 + z * weigh(s, tableau->b, stage);
}

/* The numerator of the (k, j) Pade approximation to exp(z). */
static double complex pade_numerator(int k, int j, double complex z) {
  double complex sum = 1;
  for (int i = k; i > 0; i--) sum = 1 + sum * z * (k - i + 1) / (i * (k + j - i + 1));
  return sum;
}

static double complex rodas_factor(double complex z) {
  double complex k[GB_RODAS_STAGES], point = 1;
  for (int i = 0; i < GB_RODAS_STAGES; i++) {
    point = 1 + weigh(i, gb_rodas5p.a[i], k);
    k[i] = (z * point + weigh(i, gb_rodas5p.coupling[i], k)) / (1 / gb_rodas5p.gamma - z);
  }
  return point + k[GB_RODAS_STAGES - 1];
}

static double complex step_factor(const gb_stability *formula, double complex z) {
  if (formula->family == GB_STABILITY_TABLEAU) return tableau_factor(formula->tableau, z);
  if (formula->family == GB_STABILITY_RODAS) return rodas_factor(z);
  int s = (formula->order + 1) / 2;
  return pade_numerator(s - 1, s, z) / pade_numerator(s, s - 1, -z);
}

/* Schur and Cohn's test that (1 - beta z) x^k - sum alpha_j x^(k-1-j) has its roots in the disc. */
static bool bdf_is_stable(int order, double complex z) {
  static const double equal_steps[MAX_BDF_ORDER] = {1, 1, 1, 1, 1, 1};
  double alpha[MAX_BDF_ORDER], beta = gb_bdf_coefficients(order, equal_steps, alpha);
  double complex c[MAX_BDF_ORDER + 1] = {1 - beta * z}, reduced[MAX_BDF_ORDER];
  double shrink = 1;
  for (int j = 0; j < order; j++) {
    shrink /= 1 + SLACK;
    c[j + 1] = -alpha[j] * shrink;
  }
  for (int k = order; k > 0; k--) {
    if (cabs(c[k]) >= cabs(c[0])) return false;
    double complex reflection = c[k] / conj(c[0]);
    for (int j = 0; j < k; j++) reduced[j] = c[j] - reflection * conj(c[k - j]);
    for (int j = 0; j < k; j++) c[j] = reduced[j];
  }
  return true;
}

bool gb_is_stable(const gb_stability *formula, double complex z) {
  if (formula->family == GB_STABILITY_BDF) return bdf_is_stable(formula->order, z);
  return cabs(step_factor(formula, z)) <= 1 + SLACK;
}

/* R = R(inf) + a / z + b / z^2 + ..., so Richardson's extrapolation removes a and b. */
double gb_stability_at_infinity(const gb_stability *formula) {
  double r[3];
  for (int k = 0; k < 3; k++) r[k] = creal(step_factor(formula, -1e5 * (1 << k)));
  bool settles = fabs(r[2] - r[1]) <= fabs(r[1] - r[0]) + 1e-8;
  if (!settles || !isfinite(r[2])) return INFINITY;
  return round(1e6 * (r[0] - 6 * r[1] + 8 * r[2]) / 3) / 1e6 + 0.0; /* + 0.0: never -0 */
}

/* ---- The shape of the region ---- */

static double complex crossing(const gb_stability *formula, double complex stable,
                               double complex unstable) {
  for (int k = 0; k < BISECTIONS; k++) {
    double complex middle = (stable + unstable) / 2;
    *(gb_is_stable(formula, middle) ? &stable : &unstable) = middle;
  }
  return stable;
}

static double complex polar(double radius, double degrees_from_negative_axis) {
  return -radius * cexp(-I * DEGREE * degrees_from_negative_axis);
}

/* The angle at which the circle of this radius leaves the region, or `limit` if that is less. */
static double angle_on_circle(const gb_stability *formula, double radius, double limit) {
  double complex last = -radius;
  if (!gb_is_stable(formula, last)) return 0;
  for (int degrees = 1; degrees < limit + 1; degrees++) {
    double complex z = polar(radius, fmin(degrees, limit));
    if (!gb_is_stable(formula, z)) return fabs(carg(-crossing(formula, last, z))) / DEGREE;
    last = z;
  }
  return limit;
}

static bool has_pole_on_negative_axis(const gb_stability *formula) {
  const gb_tableau *tableau = formula->tableau;
  for (int i = 0; tableau && i < tableau->stages; i++) {
    double diagonal = tableau->a[i * tableau->stages + i];
    if (diagonal < 0 && !gb_is_stable(formula, (1 + 1e-12) / diagonal)) return true;
  }
  return false;
}

/* Scans radii from 1e-3 to 1e5, then twice more finely around the worst. */
double gb_stability_angle(const gb_stability *formula) {
  if (has_pole_on_negative_axis(formula)) return 0;
  if (formula->tableau && fabs(gb_stability_at_infinity(formula)) > 1) return 0;
  double angle = 90, worst = 1, spacing = 0.02;
  for (int pass = 0, reach = 200; pass < 3; pass++, reach = 10) {
    double centre = worst;
    for (int k = -reach; k <= reach; k++) {
      double exponent = centre + k * spacing;
      double found = angle_on_circle(formula, pow(10, exponent), angle);
      if (found < angle) angle = found, worst = exponent;
    }
    spacing /= 10;
  }
  return angle;
}

static bool circle_meets_boundary(const gb_stability *formula, double radius) {
  bool first = gb_is_stable(formula, -radius);
  for (int degrees = 1; degrees <= 180; degrees++)
    if (gb_is_stable(formula, polar(radius, degrees)) != first) return true;
  return false;
}

static double half_width(const gb_stability *formula) {
  const double largest = 1000, ratio = 1.05, for_unbounded = 10;
  if (circle_meets_boundary(formula, largest)) return for_unbounded;
  double radius = largest;
  while (radius > 0.01 && !circle_meets_boundary(formula, radius)) radius /= ratio;
  return 1.25 * radius;
}

/* Marching squares. Going anticlockwise round a cell, a piece starts on a side that leaves the
   region and ends on the next side that enters it. */
static void trace_cell(const gb_stability *formula, int cell, const double complex z[4],
                       const bool stable[4], void (*visit)(void *, const gb_boundary_piece *),
                       void *context) {
  const int side_id[4] = {2 * cell, 2 * (cell + 1) + 1, 2 * (cell + CELLS + 1), 2 * cell + 1};
  for (int from = 0; from < 4; from++) {
    int to = (from + 1) % 4;
    if (!stable[from] || stable[to]) continue;
    double complex start = crossing(formula, z[from], z[to]);
    while (!stable[(to + 1) % 4]) to = (to + 1) % 4;
    gb_boundary_piece piece = {{side_id[from], side_id[to]},
                               {start, crossing(formula, z[(to + 1) % 4], z[to])}};
    visit(context, &piece);
  }
}

void gb_trace_stability(const gb_stability *formula,
                        void (*visit)(void *context, const gb_boundary_piece *piece),
                        void *context) {
  double reach = half_width(formula), size = 2 * reach / CELLS;
  double complex z[2][CELLS + 1];
  bool stable[2][CELLS + 1];
  for (int row = 0; row <= CELLS; row++) {
    int up = row % 2, down = 1 - up;
    for (int j = 0; j <= CELLS; j++) {
      z[up][j] = (j * size - reach) + I * (row * size - reach);
      stable[up][j] = gb_is_stable(formula, z[up][j]);
    }
    for (int j = 0; row > 0 && j < CELLS; j++)
      trace_cell(formula, (row - 1) * (CELLS + 1) + j,
                 (double complex[]){z[down][j], z[down][j + 1], z[up][j + 1], z[up][j]},
                 (bool[]){stable[down][j], stable[down][j + 1], stable[up][j + 1], stable[up][j]},
                 visit, context);
  }
}

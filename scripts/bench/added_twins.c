/* The added models of gearbox.problems in C. Each run checks them against the Lua originals. */
#include "twins.h"

#include <math.h>
#include <string.h>

static inline double diode(double voltage) {
  return 40.67286402e-9 * (exp(17.7493332 * voltage) - 1);
}

MODEL(ringmod) {
  const double per_c = 1 / 1.6e-8, per_cs = 1 / 2e-12, per_cp = 1 / 1e-8;
  const double per_lh = 1 / 4.45, per_ls1 = 1 / 2e-3, per_ls2 = 1 / 5e-4, per_ls3 = 1 / 5e-4;
  const double per_r = 1.0 / 25000, per_rp = 1.0 / 50;
  const double rg1 = 36.3, rg2 = 17.3, rg3 = 17.3, ri = 50, rc = 600;
  double signal = 0.5 * sin(2000 * PI * t), carrier = 2 * sin(20000 * PI * t);
  double q1 = diode(y[2] - y[4] - y[6] - carrier), q2 = diode(-y[3] + y[5] - y[6] - carrier);
  double q3 = diode(y[3] + y[4] + y[6] + carrier), q4 = diode(-y[2] - y[5] + y[6] + carrier);
  dydt[0] = (y[7] - 0.5 * y[9] + 0.5 * y[10] + y[13] - y[0] * per_r) * per_c;
  dydt[1] = (y[8] - 0.5 * y[11] + 0.5 * y[12] + y[14] - y[1] * per_r) * per_c;
  dydt[2] = (y[9] - q1 + q4) * per_cs;
  dydt[3] = (-y[10] + q2 - q3) * per_cs;
  dydt[4] = (y[11] + q1 - q3) * per_cs;
  dydt[5] = (-y[12] - q2 + q4) * per_cs;
  dydt[6] = (-y[6] * per_rp + q1 + q2 - q3 - q4) * per_cp;
  dydt[7] = -y[0] * per_lh;
  dydt[8] = -y[1] * per_lh;
  dydt[9] = (0.5 * y[0] - y[2] - rg2 * y[9]) * per_ls2;
  dydt[10] = (-0.5 * y[0] + y[3] - rg3 * y[10]) * per_ls3;
  dydt[11] = (0.5 * y[1] - y[4] - rg2 * y[11]) * per_ls2;
  dydt[12] = (-0.5 * y[1] + y[5] - rg3 * y[12]) * per_ls3;
  dydt[13] = (-y[0] + signal - (ri + rg1) * y[13]) * per_ls1;
  dydt[14] = (-y[1] - (rc + rg1) * y[14]) * per_ls1;
}

MODEL(hodgkin_huxley) {
  double v = y[0], m = y[1], h = y[2], n = y[3];
  double alpha_m = 0.1 * (v + 40) / (1 - exp(-0.1 * (v + 40)));
  double alpha_n = 0.01 * (v + 55) / (1 - exp(-0.1 * (v + 55)));
  double alpha_h = 0.07 * exp(-0.05 * (v + 65)), beta_h = 1 / (1 + exp(-0.1 * (v + 35)));
  double beta_m = 4 * exp(-1.0 / 18 * (v + 65)), beta_n = 0.125 * exp(-0.0125 * (v + 65));
  double sodium = 120 * m * m * m * h, potassium = 36 * (n * n) * (n * n);
  dydt[0] = 10 - sodium * (v - 50) - potassium * (v + 77) - 0.3 * (v + 54.387);
  dydt[1] = alpha_m * (1 - m) - beta_m * m;
  dydt[2] = alpha_h * (1 - h) - beta_h * h;
  dydt[3] = alpha_n * (1 - n) - beta_n * n;
}

enum { SEGMENTS = 10 };

/* The scratch arrays count from 1, between zeros that stand for the missing neighbours. */
MODEL(beam) {
  enum { N = SEGMENTS };
  double s[N + 2] = {0}, c[N + 2] = {0}, v[N + 2] = {0}, u[N + 2] = {0}, per_pivot[N + 1] = {0};
  double push = t < PI ? 1.5 * N * N * sin(t) * sin(t) : 0;
  for (int i = 1; i <= N; i++) {
    double angle = y[i - 1], before = i > 1 ? y[i - 2] : -angle, after = i < N ? y[i] : angle;
    if (i > 1) s[i] = sin(angle - before), c[i] = cos(angle - before);
    v[i] = N * N * N * N * (before - 2 * angle + after);
    if (t < PI) v[i] += push * (cos(angle) + sin(angle));
  }
  for (int i = 1; i <= N; i++) {
    double rate = y[N + i - 1], diagonal = 1 + (i > 1) + (i == N);
    double factor = c[i] * per_pivot[i - 1];
    u[i] = rate * rate + s[i + 1] * v[i + 1] - s[i] * v[i - 1] + factor * u[i - 1];
    per_pivot[i] = 1 / (diagonal - factor * c[i]);
    dydt[i - 1] = rate;
    dydt[N + i - 1] = diagonal * v[i] - c[i] * v[i - 1] - c[i + 1] * v[i + 1];
  }
  for (int i = N; i >= 1; i--) u[i] = (u[i] + c[i + 1] * u[i + 1]) * per_pivot[i];
  for (int i = 1; i <= N; i++) dydt[N + i - 1] += s[i + 1] * u[i + 1] - s[i] * u[i - 1];
}

enum { STARS = 7 };

MODEL(pleiades) {
  const double *x = y, *z = y + STARS;
  double *ax = dydt + 2 * STARS, *az = dydt + 3 * STARS;
  for (int i = 0; i < 2 * STARS; i++) dydt[i] = y[2 * STARS + i], ax[i] = 0;
  for (int i = 0; i < STARS; i++) {
    for (int j = i + 1; j < STARS; j++) {
      double dx = x[j] - x[i], dz = z[j] - z[i], square = dx * dx + dz * dz;
      double pull = 1 / (square * sqrt(square));
      ax[i] += (j + 1) * pull * dx, az[i] += (j + 1) * pull * dz;
      ax[j] -= (i + 1) * pull * dx, az[j] -= (i + 1) * pull * dz;
    }
  }
}

enum { SPECIES = 100 };
static double breakup[SPECIES - 1];

__attribute__((constructor)) static void tabulate_breakup(void) {
  for (int k = 0; k < SPECIES - 1; k++) breakup[k] = exp(pow(k + 1, 2.0 / 3) - pow(k, 2.0 / 3));
}

MODEL(becker_doring) {
  double inflow = y[0] * y[0] - breakup[0] * y[1], consumed = 2 * inflow;
  for (int k = 1; k < SPECIES - 1; k++) {
    double outflow = y[0] * y[k] - breakup[k] * y[k + 1];
    dydt[k] = inflow - outflow;
    consumed += outflow;
    inflow = outflow;
  }
  dydt[0] = -consumed;
  dydt[SPECIES - 1] = inflow;
}

enum { RING = 256 };

/* u holds the ring from u[2] on, between two ghost points at each end. */
typedef void ring_stencil(const double *restrict u, double *restrict dudt);

static inline void fill_ghosts(double *u) {
  u[0] = u[RING], u[1] = u[RING + 1], u[RING + 2] = u[2], u[RING + 3] = u[3];
}

static inline void on_ring(ring_stencil *stencil, const double *y, double *dydt) {
  double u[RING + 4];
  memcpy(u + 2, y, RING * sizeof *y);
  fill_ghosts(u);
  stencil(u, dydt);
}

/* The same in the order first, last, second, last but one..., which makes the Jacobian a band. */
static inline void on_folded_ring(ring_stencil *stencil, const double *y, double *dydt) {
  double u[RING + 4], dudt[RING];
  for (int k = 0; k < RING / 2; k++) u[2 + k] = y[2 * k], u[RING + 1 - k] = y[2 * k + 1];
  fill_ghosts(u);
  stencil(u, dudt);
  for (int k = 0; k < RING / 2; k++) dydt[2 * k] = dudt[k], dydt[2 * k + 1] = dudt[RING - 1 - k];
}

static inline void kuramoto_stencil(const double *restrict u, double *restrict dudt) {
  const double dx = 32 * PI / RING;
  const double advection = 1 / (4 * dx), second = 1 / (dx * dx), fourth = second * second;
  for (int i = 0; i < RING; i++) {
    double left = u[i + 1], here = u[i + 2], right = u[i + 3];
    dudt[i] = advection * (left * left - right * right) - second * (left - 2 * here + right) -
              fourth * (u[i] - 4 * left + 6 * here - 4 * right + u[i + 4]);
  }
}

MODEL(kuramoto) { on_ring(kuramoto_stencil, y, dydt); }
MODEL(kuramoto_folded) { on_folded_ring(kuramoto_stencil, y, dydt); }

static inline void cahn_hilliard_stencil(const double *restrict u, double *restrict dudt) {
  const double second = (RING / 64.0) * (RING / 64.0);
  double potential[RING + 2];
  for (int i = 0; i < RING + 2; i++) {
    double here = u[i + 1];
    potential[i] = here * here * here - here - second * (u[i] - 2 * here + u[i + 2]);
  }
  for (int i = 0; i < RING; i++)
    dudt[i] = second * (potential[i] - 2 * potential[i + 1] + potential[i + 2]);
}

MODEL(cahn_hilliard) { on_ring(cahn_hilliard_stencil, y, dydt); }
MODEL(cahn_hilliard_folded) { on_folded_ring(cahn_hilliard_stencil, y, dydt); }

const bench_twin bench_added_twins[] = {
    {"ringmod", 15, ringmod},
    {"hodgkin_huxley", 4, hodgkin_huxley},
    {"beam", 2 * SEGMENTS, beam},
    {"pleiades", 4 * STARS, pleiades},
    {"becker_doring", SPECIES, becker_doring},
    {"kuramoto", RING, kuramoto},
    {"kuramoto_folded", RING, kuramoto_folded},
    {"cahn_hilliard", RING, cahn_hilliard},
    {"cahn_hilliard_folded", RING, cahn_hilliard_folded},
    {0},
};

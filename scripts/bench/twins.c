/* The models of gearbox.problems in C, as a careful user of a C solver would write them.
 * To add one, write a MODEL and list it at the end; each run checks it against the Lua original. */
#include "twins.h"

#include <math.h>
#include <string.h>

MODEL(rober) {
  dydt[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
  dydt[1] = 0.04 * y[0] - 1e4 * y[1] * y[2] - 3e7 * (y[1] * y[1]);
  dydt[2] = 3e7 * (y[1] * y[1]);
}

MODEL(rober_dae) {
  rober_body(t, y, dydt);
  dydt[2] = y[0] + y[1] + y[2] - 1;
}

MODEL(vdpol) {
  const double eps = 1e-6;
  dydt[0] = y[1];
  dydt[1] = ((1 - y[0] * y[0]) * y[1] - y[0]) / eps;
}

MODEL(hires) {
  double binding = 280 * y[5] * y[7];
  dydt[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
  dydt[1] = 1.71 * y[0] - 8.75 * y[1];
  dydt[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
  dydt[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
  dydt[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
  dydt[5] = -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
  dydt[6] = binding - 1.81 * y[6];
  dydt[7] = -binding + 1.81 * y[6];
}

MODEL(orego) {
  const double s = 77.27, q = 8.375e-6, w = 0.161;
  dydt[0] = s * (y[1] + y[0] * (1 - q * y[0] - y[1]));
  dydt[1] = (y[2] - (1 + y[0]) * y[1]) / s;
  dydt[2] = w * (y[0] - y[2]);
}

MODEL(pollu) {
  static const double k[] = {0.35,  26.6,   1.23e4, 8.6e-4, 8.2e-4,  1.5e4,  1.3e-4,
                             2.4e4, 1.65e4, 9.0e3,  0.022,  1.2e4,   1.88,   1.63e4,
                             4.8e6, 3.5e-4, 0.0175, 1.0e8,  4.44e11, 1.24e3, 2.1,
                             5.78,  0.0474, 1.78e3, 3.12};
  double r1 = k[0] * y[0];
  double r2 = k[1] * y[1] * y[3];
  double r3 = k[2] * y[1] * y[4];
  double r4 = k[3] * y[6];
  double r5 = k[4] * y[6];
  double r6 = k[5] * y[5] * y[6];
  double r7 = k[6] * y[8];
  double r8 = k[7] * y[5] * y[8];
  double r9 = k[8] * y[1] * y[10];
  double r10 = k[9] * y[0] * y[10];
  double r11 = k[10] * y[12];
  double r12 = k[11] * y[1] * y[9];
  double r13 = k[12] * y[13];
  double r14 = k[13] * y[0] * y[5];
  double r15 = k[14] * y[2];
  double r16 = k[15] * y[3];
  double r17 = k[16] * y[3];
  double r18 = k[17] * y[15];
  double r19 = k[18] * y[15];
  double r20 = k[19] * y[5] * y[16];
  double r21 = k[20] * y[18];
  double r22 = k[21] * y[18];
  double r23 = k[22] * y[0] * y[3];
  double r24 = k[23] * y[0] * y[18];
  double r25 = k[24] * y[19];
  dydt[0] = r2 + r3 + r9 + r11 + r12 + r22 + r25 - r1 - r10 - r14 - r23 - r24;
  dydt[1] = r1 + r21 - r2 - r3 - r9 - r12;
  dydt[2] = r1 + r17 + r19 + r22 - r15;
  dydt[3] = r15 - r2 - r16 - r17 - r23;
  dydt[4] = 2 * r4 + r6 + r7 + r13 + r20 - r3;
  dydt[5] = r3 + 2 * r18 - r6 - r8 - r14 - r20;
  dydt[6] = r13 - r4 - r5 - r6;
  dydt[7] = r4 + r5 + r6 + r7;
  dydt[8] = -r7 - r8;
  dydt[9] = r7 + r9 - r12;
  dydt[10] = r8 + r11 - r9 - r10;
  dydt[11] = r9;
  dydt[12] = r10 - r11;
  dydt[13] = r12 - r13;
  dydt[14] = r14;
  dydt[15] = r16 - r18 - r19;
  dydt[16] = -r20;
  dydt[17] = r20;
  dydt[18] = r23 + r25 - r21 - r22 - r24;
  dydt[19] = r24 - r25;
}

MODEL(e5) {
  const double A = 7.89e-10, B = 1.1e7, C = 1.13e3, K = 1.13e9;
  dydt[0] = -A * y[0] - B * y[0] * y[2];
  dydt[1] = A * y[0] - K * y[1] * y[2];
  dydt[3] = B * y[0] * y[2] - C * y[3];
  dydt[2] = dydt[1] - dydt[3];
}

enum { LINE = 500, SIDE = 32 }; /* grid points of the Brusselators */

/* One grid point; each argument is a pair (u, v). */
static inline void bruss1d_point(const double *left, const double *here, const double *right,
                                 double *rate) {
  const double c = (LINE + 1) * (LINE + 1) / 50.0;
  double u = here[0], v = here[1];
  rate[0] = 1 + u * u * v - 4 * u + c * (left[0] - 2 * u + right[0]);
  rate[1] = 3 * u - u * u * v + c * (left[1] - 2 * v + right[1]);
}

MODEL(bruss1d) {
  static const double boundary[] = {1, 3};
  const int last = 2 * LINE - 2;
  bruss1d_point(boundary, y, y + 2, dydt);
  for (int p = 2; p < last; p += 2) bruss1d_point(y + p - 2, y + p, y + p + 2, dydt + p);
  bruss1d_point(y + last - 2, y + last, boundary, dydt + last);
}

static inline int at(int i, int j) { return 2 * ((j + SIDE) % SIDE * SIDE + (i + SIDE) % SIDE); }

static inline bool on_disc(int i, int j) {
  double dx = i / (SIDE - 1.0) - 0.3, dz = j / (SIDE - 1.0) - 0.6;
  return dx * dx + dz * dz <= 0.01;
}

MODEL(bruss2d) {
  const double c = 10 * (SIDE - 1) * (SIDE - 1);
  for (int j = 0; j < SIDE; j++) {
    for (int i = 0; i < SIDE; i++) {
      int p = at(i, j), west = at(i - 1, j), east = at(i + 1, j);
      int south = at(i, j - 1), north = at(i, j + 1);
      double u = y[p], v = y[p + 1];
      double source = t >= 1.1 && on_disc(i, j) ? 5 : 0;
      dydt[p] =
          1 + u * u * v - 4.4 * u + source + c * (y[west] + y[east] + y[south] + y[north] - 4 * u);
      dydt[p + 1] = 3.4 * u - u * u * v +
                    c * (y[west + 1] + y[east + 1] + y[south + 1] + y[north + 1] - 4 * v);
    }
  }
}

static inline double junction(double u) {
  const double UF = 0.026, beta = 1e-6;
  return beta * (exp(u / UF) - 1);
}

MODEL(transamp) {
  const double Ub = 6, alpha = 0.99, R0 = 1000, R = 9000;
  double Ue = 0.1 * sin(200 * PI * t);
  double g1 = junction(y[1] - y[2]), g2 = junction(y[4] - y[5]);
  dydt[0] = (y[0] - Ue) / R0;
  dydt[1] = (2 * y[1] - Ub) / R + (1 - alpha) * g1;
  dydt[2] = y[2] / R - g1;
  dydt[3] = (y[3] - Ub) / R + alpha * g1;
  dydt[4] = (2 * y[4] - Ub) / R + (1 - alpha) * g2;
  dydt[5] = y[5] / R - g2;
  dydt[6] = (y[6] - Ub) / R + alpha * g2;
  dydt[7] = y[7] / R;
}

MODEL(prothero_robinson) {
  const double lambda = -1e6;
  double phase = t + PI / 4;
  dydt[0] = lambda * (y[0] - sin(phase)) + cos(phase);
}

MODEL(b5) {
  dydt[0] = -10 * y[0] + 100 * y[1];
  dydt[1] = -100 * y[0] - 10 * y[1];
  dydt[2] = -4 * y[2];
  dydt[3] = -y[3];
  dydt[4] = -0.5 * y[4];
  dydt[5] = -0.1 * y[5];
}

MODEL(arenstorf) {
  const double moon = 0.012277471, earth = 1 - moon;
  double x = y[0], z = y[1];
  double to_earth = (x + moon) * (x + moon) + z * z, to_moon = (x - earth) * (x - earth) + z * z;
  double earth_pull = earth / (to_earth * sqrt(to_earth));
  double moon_pull = moon / (to_moon * sqrt(to_moon));
  dydt[0] = y[2];
  dydt[1] = y[3];
  dydt[2] = x + 2 * y[3] - earth_pull * (x + moon) - moon_pull * (x - earth);
  dydt[3] = z - 2 * y[2] - earth_pull * z - moon_pull * z;
}

MODEL(lorenz) {
  dydt[0] = 10 * (y[1] - y[0]);
  dydt[1] = y[0] * (28 - y[2]) - y[1];
  dydt[2] = y[0] * y[1] - 8.0 / 3 * y[2];
}

static const bench_twin twins[] = {
    {"rober", 3, rober},
    {"rober_dae", 3, rober_dae},
    {"vdpol", 2, vdpol},
    {"hires", 8, hires},
    {"orego", 3, orego},
    {"pollu", 20, pollu},
    {"e5", 4, e5},
    {"bruss1d", 2 * LINE, bruss1d},
    {"bruss2d", 2 * (SIDE * SIDE), bruss2d},
    {"transamp", 8, transamp},
    {"prothero_robinson", 1, prothero_robinson},
    {"b5", 6, b5},
    {"arenstorf", 4, arenstorf},
    {"lorenz", 3, lorenz},
};

const bench_twin *bench_find_twin(const char *name) {
  for (size_t i = 0; i < sizeof twins / sizeof *twins; i++)
    if (strcmp(twins[i].name, name) == 0) return &twins[i];
  for (const bench_twin *twin = bench_added_twins; twin->name; twin++)
    if (strcmp(twin->name, name) == 0) return twin;
  return NULL;
}

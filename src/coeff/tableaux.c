/* The built-in tableaux. With s stages, [i * s] begins row i; omitted entries are zero. */
#include "coeff/tableau.h"

/* clang-format off */

#define TABLEAU(id, s, p) .size = sizeof(gb_tableau), .name = (id), .stages = (s), .order = (p)
#define LAST_ROW(matrix, s) ((matrix) + ((s) - 1) * (s))

/* ---- Classical methods ---- */

static const double zero[] = {0}, one[] = {1};
const gb_tableau gb_euler = {TABLEAU("Euler", 1, 1), .a = zero, .b = one};
const gb_tableau gb_implicit_euler = {TABLEAU("ImplicitEuler", 1, 1), .a = one, .b = one};

/* A-stable, but R(z) -> -1 at infinity, so stiff modes ring. */
static const double trapezoidal_a[2 * 2] = {[1 * 2] = 0.5, 0.5};
const gb_tableau gb_trapezoidal = {
  TABLEAU("Trapezoidal", 2, 2), .a = trapezoidal_a, .b = LAST_ROW(trapezoidal_a, 2)};

static const double rk4_a[4 * 4] = {[1 * 4] = 0.5, [2 * 4] = 0, 0.5, [3 * 4] = 0, 0, 1};
static const double rk4_b[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
const gb_tableau gb_rk4 = {TABLEAU("RK4", 4, 4), .a = rk4_a, .b = rk4_b};

/* Dormand and Prince (1980), with the dense output of Hairer, Norsett and Wanner, section II.6. */
static const double dopri5_a[7 * 7] = {
  [1 * 7] = 1.0 / 5,
  [2 * 7] = 3.0 / 40, 9.0 / 40,
  [3 * 7] = 44.0 / 45, -56.0 / 15, 32.0 / 9,
  [4 * 7] = 19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729,
  [5 * 7] = 9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656,
  [6 * 7] = 35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84,
};
static const double dopri5_b_hat[] = {
  5179.0 / 57600, 0, 7571.0 / 16695, 393.0 / 640, -92097.0 / 339200, 187.0 / 2100, 1.0 / 40,
};
static const double dopri5_quartic[] = {
  -12715105075.0 / 11282082432, 0, 87487479700.0 / 32700410799, -10690763975.0 / 1880347072,
  701980252875.0 / 199316789632, -1453857185.0 / 822651844, 69997945.0 / 29380423, 0,
};
const gb_tableau gb_dopri5 = {
  TABLEAU("DOPRI5", 7, 5), .a = dopri5_a, .b = LAST_ROW(dopri5_a, 7),
  .embedded_order = 4, .b_hat = dopri5_b_hat, .quartic = dopri5_quartic};

/* ---- ESDIRK methods: L-stable, stiffly accurate, and of stage order 2 ---- */

/* ESDIRK3(2)4L[2]SA of Kennedy and Carpenter (2003). */
static const double esdirk32_a[4 * 4] = {
  [1 * 4] = 1767732205903.0 / 4055673282236, 1767732205903.0 / 4055673282236,
  [2 * 4] = 2746238789719.0 / 10658868560708, -640167445237.0 / 6845629431997,
    1767732205903.0 / 4055673282236,
  [3 * 4] = 1471266399579.0 / 7840856788654, -4482444167858.0 / 7529755066697,
    11266239266428.0 / 11593286722821, 1767732205903.0 / 4055673282236,
};
static const double esdirk32_b_hat[] = {
  2756255671327.0 / 12835298489170, -10771552573575.0 / 22201958757719,
  9247589265047.0 / 10645013368117, 2193209047091.0 / 5459859503100,
};
const gb_tableau gb_esdirk32 = {
  TABLEAU("ESDIRK32", 4, 3), .a = esdirk32_a, .b = LAST_ROW(esdirk32_a, 4),
  .embedded_order = 2, .b_hat = esdirk32_b_hat};

/* Coefficients as in pathsim. */
static const double esdirk43_a[6 * 6] = {
  [1 * 6] = 1.0 / 4, 1.0 / 4,
  [2 * 6] = -1356991263433.0 / 26208533697614, -1356991263433.0 / 26208533697614, 1.0 / 4,
  [3 * 6] = -1778551891173.0 / 14697912885533, -1778551891173.0 / 14697912885533,
    7325038566068.0 / 12797657924939, 1.0 / 4,
  [4 * 6] = -24076725932807.0 / 39344244018142, -24076725932807.0 / 39344244018142,
    9344023789330.0 / 6876721947151, 11302510524611.0 / 18374767399840, 1.0 / 4,
  [5 * 6] = 657241292721.0 / 9909463049845, 657241292721.0 / 9909463049845,
    1290772910128.0 / 5804808736437, 1103522341516.0 / 2197678446715, -3.0 / 28, 1.0 / 4,
};
static const double esdirk43_b_hat[] = {
  -71925161075.0 / 3900939759889, -71925161075.0 / 3900939759889, 2973346383745.0 / 8160025745289,
  3972464885073.0 / 7694851252693, -263368882881.0 / 4213126269514,
  3295468053953.0 / 15064441987965,
};
const gb_tableau gb_esdirk43 = {
  TABLEAU("ESDIRK43", 6, 4), .a = esdirk43_a, .b = LAST_ROW(esdirk43_a, 6),
  .embedded_order = 3, .b_hat = esdirk43_b_hat};

/* Coefficients as in pathsim. */
static const double esdirk54_a[7 * 7] = {
  [1 * 7] = 23.0 / 125, 23.0 / 125,
  [2 * 7] = 791020047304.0 / 3561426431547, 791020047304.0 / 3561426431547, 23.0 / 125,
  [3 * 7] = -158159076358.0 / 11257294102345, -158159076358.0 / 11257294102345,
    -85517644447.0 / 5003708988389, 23.0 / 125,
  [4 * 7] = -1653327111580.0 / 4048416487981, -1653327111580.0 / 4048416487981,
    1514767744496.0 / 9099671765375, 14283835447591.0 / 12247432691556, 23.0 / 125,
  [5 * 7] = -4540011970825.0 / 8418487046959, -4540011970825.0 / 8418487046959,
    -1790937573418.0 / 7393406387169, 10819093665085.0 / 7266595846747,
    4109463131231.0 / 7386972500302, 23.0 / 125,
  [6 * 7] = -188593204321.0 / 4778616380481, -188593204321.0 / 4778616380481,
    2809310203510.0 / 10304234040467, 1021729336898.0 / 2364210264653,
    870612361811.0 / 2470410392208, -1307970675534.0 / 8059683598661, 23.0 / 125,
};
static const double esdirk54_b_hat[] = {
  -582099335757.0 / 7214068459310, -582099335757.0 / 7214068459310, 615023338567.0 / 3362626566945,
  3192122436311.0 / 6174152374399, 6156034052041.0 / 14430468657929,
  -1011318518279.0 / 9693750372484, 1914490192573.0 / 13754262428401,
};
/* The shortest weights that give dense output of order 4: see gb_derive_quartic. */
static const double esdirk54_quartic[] = {
  -1.6621966992288826, 2.3477896912117817, -0.8537660342035495, 1.4710505741492534,
  -2.8450423264644704, 0.9013829425959544, 0.3203909259699564, 0.3203909259699564,
};
const gb_tableau gb_esdirk54 = {
  TABLEAU("ESDIRK54", 7, 5), .a = esdirk54_a, .b = LAST_ROW(esdirk54_a, 7),
  .embedded_order = 4, .b_hat = esdirk54_b_hat, .quartic = esdirk54_quartic};

/* ---- IMEX pairs of Ascher, Ruuth and Spiteri (1997) ---- */

static const double euler_implicit[2 * 2] = {[1 * 2] = 0, 1}, euler_explicit[2 * 2] = {[1 * 2] = 1};
static const double second_stage[] = {0, 1};
const gb_tableau gb_imex_euler = {
  TABLEAU("IMEX_Euler", 2, 1), .a = euler_implicit, .b = second_stage,
  .a_explicit = euler_explicit, .b_explicit = LAST_ROW(euler_explicit, 2)};
const gb_tableau gb_ars121 = {
  TABLEAU("ARS121", 2, 1), .a = euler_implicit, .b = second_stage,
  .a_explicit = euler_explicit, .b_explicit = second_stage};

static const double ars122_a[2 * 2] = {[1 * 2] = 0, 0.5}, ars122_explicit[2 * 2] = {[1 * 2] = 0.5};
const gb_tableau gb_ars122 = {
  TABLEAU("ARS122", 2, 2), .a = ars122_a, .b = second_stage,
  .a_explicit = ars122_explicit, .b_explicit = second_stage};

#define GAMMA 0.29289321881345247560    /* 1 - 1 / sqrt(2) */
#define DELTA (-0.70710678118654752440) /* 1 - 1 / (2 gamma) */
static const double ars222_a[3 * 3] = {[1 * 3] = 0, GAMMA, [2 * 3] = 0, 1 - GAMMA, GAMMA};
static const double ars222_explicit[3 * 3] = {[1 * 3] = GAMMA, [2 * 3] = DELTA, 1 - DELTA};
const gb_tableau gb_ars222 = {
  TABLEAU("ARS222", 3, 2), .a = ars222_a, .b = LAST_ROW(ars222_a, 3),
  .a_explicit = ars222_explicit, .b_explicit = LAST_ROW(ars222_explicit, 3)};

static const double ars443_a[5 * 5] = {
  [1 * 5] = 0, 1.0 / 2,
  [2 * 5] = 0, 1.0 / 6, 1.0 / 2,
  [3 * 5] = 0, -1.0 / 2, 1.0 / 2, 1.0 / 2,
  [4 * 5] = 0, 3.0 / 2, -3.0 / 2, 1.0 / 2, 1.0 / 2,
};
static const double ars443_explicit[5 * 5] = {
  [1 * 5] = 1.0 / 2,
  [2 * 5] = 11.0 / 18, 1.0 / 18,
  [3 * 5] = 5.0 / 6, -5.0 / 6, 1.0 / 2,
  [4 * 5] = 1.0 / 4, 7.0 / 4, 3.0 / 4, -7.0 / 4,
};
const gb_tableau gb_ars443 = {
  TABLEAU("ARS443", 5, 3), .a = ars443_a, .b = LAST_ROW(ars443_a, 5),
  .a_explicit = ars443_explicit, .b_explicit = LAST_ROW(ars443_explicit, 5)};

/* ---- ARK3(2)4L[2]SA of Kennedy and Carpenter (2003), whose implicit half is ESDIRK32 ---- */

static const double ark32_explicit[4 * 4] = {
  [1 * 4] = 1767732205903.0 / 2027836641118,
  [2 * 4] = 5535828885825.0 / 10492691773637, 788022342437.0 / 10882634858940,
  [3 * 4] = 6485989280629.0 / 16251701735622, -4246266847089.0 / 9704473918619,
    10755448449292.0 / 10357097424841,
};
const gb_tableau gb_ark32 = {
  TABLEAU("ARK32", 4, 3), .a = esdirk32_a, .b = LAST_ROW(esdirk32_a, 4),
  .a_explicit = ark32_explicit, .b_explicit = LAST_ROW(esdirk32_a, 4),
  .embedded_order = 2, .b_hat = esdirk32_b_hat};

const gb_tableau *const gb_tableaux[] = {
  &gb_euler, &gb_rk4, &gb_dopri5, &gb_dop853, &gb_implicit_euler, &gb_trapezoidal,
  &gb_esdirk32, &gb_esdirk43, &gb_esdirk54,
  &gb_imex_euler, &gb_ars121, &gb_ars122, &gb_ars222, &gb_ars443, &gb_ark32,
  NULL};

/* clang-format on */

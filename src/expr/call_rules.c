/* The derivative and the range of each operation that is a call: see operation_table.h.
   A range rule returns an empty range if every result is NaN. */
#include "expr/derivative_terms.h"
#include "expr/interpolant.h"
#include "expr/range.h"

#define PI 3.141592653589793

/* ---- Shared by the rules ---- */

static gb_term times_function(const gb_chain_link *x, gb_op op) {
  return gb_link_times(x, gb_unary(x->algebra->graph, op, x->a));
}

/* 1 + a^2 or 1 - a^2. */
static gb_node one_and_square(const gb_algebra *algebra, gb_op op, gb_node a) {
  return gb_binary(algebra->graph, op, algebra->one, gb_times(algebra, a, a));
}

static bool is_empty(gb_range a) { return a.low > a.high; }

static gb_range clip(gb_range a, double low, double high) {
  return (gb_range){gb_max(a.low, low), gb_min(a.high, high)};
}

static gb_range nonnegative_part(gb_range a) { return clip(a, 0, INFINITY); }

static gb_range monotone(double (*f)(double), gb_range a) {
  if (is_empty(a)) return GB_EMPTY_RANGE;
  return gb_extend_range(gb_extend_range(GB_EMPTY_RANGE, f(a.low)), f(a.high));
}

/* For a function that is monotone in either operand while the other is fixed. */
static gb_range corners(double (*f)(double, double), gb_range a, gb_range b) {
  gb_range hull = GB_EMPTY_RANGE;
  if (is_empty(a) || is_empty(b)) return hull;
  hull = gb_extend_range(hull, f(a.low, b.low));
  if (a.low < a.high) hull = gb_extend_range(hull, f(a.high, b.low));
  if (b.low < b.high) hull = gb_extend_range(hull, f(a.low, b.high));
  if (a.low < a.high && b.low < b.high) hull = gb_extend_range(hull, f(a.high, b.high));
  return hull;
}

/* ---- Trigonometric functions ---- */

static gb_term sin_derivative(const gb_chain_link *x) { return times_function(x, GB_OP_COS); }

static gb_term cos_derivative(const gb_chain_link *x) {
  return gb_term_negated(times_function(x, GB_OP_SIN));
}

static double minus_sin(double x) { return -sin(x); }

/* Extrema lie pi apart. Within less than a period there is one if the slopes at the ends differ in
   sign, and otherwise none or two. This leaves the reduction of large arguments to the library. */
static gb_range sinusoid_range(double (*f)(double), double (*slope)(double), gb_range a) {
  double width = a.high - a.low;
  if (!(width < 2 * PI)) return (gb_range){-1, 1};
  bool rises_first = slope(a.low) >= 0, rises_last = slope(a.high) >= 0;
  if (rises_first != rises_last) return gb_extend_range(monotone(f, a), rises_first ? 1 : -1);
  return width > PI ? (gb_range){-1, 1} : monotone(f, a);
}

static gb_term tan_derivative(const gb_chain_link *x) {
  return gb_link_times(x, one_and_square(x->algebra, GB_OP_ADD, x->node));
}

static gb_range tan_range(gb_range a) {
  bool has_pole = !(a.high - a.low <= PI) || (cos(a.low) > 0) != (cos(a.high) > 0);
  return has_pole ? GB_WHOLE_LINE : monotone(tan, a);
}

static gb_term asin_derivative(const gb_chain_link *x) {
  gb_node square = one_and_square(x->algebra, GB_OP_SUBTRACT, x->a);
  return gb_link_over(x, 1, gb_unary(x->algebra->graph, GB_OP_SQRT, square));
}

static gb_term acos_derivative(const gb_chain_link *x) {
  return gb_term_negated(asin_derivative(x));
}

static gb_term atan2_derivative(const gb_chain_link *x) {
  const gb_algebra *algebra = x->algebra;
  gb_node square = gb_binary(algebra->graph, GB_OP_ADD, gb_times(algebra, x->a, x->a),
                             gb_times(algebra, x->b, x->b));
  gb_term term =
      gb_link_times(x, gb_times(algebra, x->k ? x->a : x->b, gb_reciprocal(algebra, square)));
  return x->k ? gb_term_negated(term) : term;
}

/* The branch cut is where y is zero and x is negative or -0.0. */
static gb_range atan2_range(gb_range y, gb_range x) {
  return gb_range_contains(y, 0) && x.low <= 0 ? (gb_range){-PI, PI} : corners(atan2, y, x);
}

/* ---- Exponentials and logarithms ---- */

static gb_term sinh_derivative(const gb_chain_link *x) { return times_function(x, GB_OP_COSH); }
static gb_term cosh_derivative(const gb_chain_link *x) { return times_function(x, GB_OP_SINH); }

static gb_term tanh_derivative(const gb_chain_link *x) {
  return gb_link_times(x, one_and_square(x->algebra, GB_OP_SUBTRACT, x->node));
}

static gb_term exp_derivative(const gb_chain_link *x) { return gb_link_times(x, x->node); }
static gb_term log_derivative(const gb_chain_link *x) { return gb_link_over(x, 1, x->a); }
static gb_term log2_derivative(const gb_chain_link *x) { return gb_link_over(x, 1 / log(2), x->a); }

static gb_term log10_derivative(const gb_chain_link *x) {
  return gb_link_over(x, 1 / log(10), x->a);
}

/* ---- Powers ---- */

enum { LARGEST_POWER_BY_PRODUCTS = 32 };

static gb_node is_not_zero(gb_graph *graph, gb_node a) {
  return gb_unary(graph, GB_OP_NOT, gb_binary(graph, GB_OP_EQUAL, a, GB_ZERO_NODE));
}

static gb_node whole_power(const gb_algebra *algebra, gb_node a, int exponent) {
  if (exponent == 0) return algebra->one;
  gb_node root = whole_power(algebra, a, exponent / 2);
  return gb_times(algebra, gb_times(algebra, root, root), exponent % 2 ? a : algebra->one);
}

/* b a^(b - 1), with no second call of pow. At a = 0 the quotient a^b / a needs its limit. */
static gb_term power_by_base(const gb_algebra *algebra, gb_node power, gb_node a, gb_node b) {
  gb_graph *graph = algebra->graph;
  double exponent;
  if (gb_is_constant(graph, b, &exponent)) {
    if (exponent == 0) return (gb_term){0};
    if (exponent < 1)
      return gb_term_of(gb_times(algebra, b, gb_times(algebra, power, gb_reciprocal(algebra, a))));
    if (exponent <= LARGEST_POWER_BY_PRODUCTS && exponent == floor(exponent))
      return gb_term_of(gb_times(algebra, b, whole_power(algebra, a, (int)exponent - 1)));
  }
  gb_node up_to_one = gb_select(graph, gb_binary(graph, GB_OP_LESS, b, algebra->one),
                                gb_constant(graph, INFINITY), algebra->one);
  gb_node limit =
      gb_select(graph, gb_binary(graph, GB_OP_LESS, algebra->one, b), GB_ZERO_NODE, up_to_one);
  gb_node at_zero = gb_binary(graph, GB_OP_EQUAL, a, GB_ZERO_NODE);
  gb_node lower = gb_select(graph, at_zero, limit, gb_binary(graph, GB_OP_DIVIDE, power, a));
  return (gb_term){gb_times(algebra, b, lower), is_not_zero(graph, b), false};
}

static gb_term power_by_exponent(const gb_algebra *algebra, gb_node power, gb_node a) {
  gb_node value = gb_times(algebra, power, gb_unary(algebra->graph, GB_OP_LOG, a));
  return (gb_term){value, is_not_zero(algebra->graph, power), false};
}

static gb_term pow_derivative(const gb_chain_link *x) {
  return gb_term_product(x->algebra, x->factor,
                         x->k ? power_by_exponent(x->algebra, x->node, x->a)
                              : power_by_base(x->algebra, x->node, x->a, x->b));
}

/* Doubles beyond 2^53 are even, and pow treats the infinities likewise. */
static bool is_odd(double whole) { return fabs(fmod(whole, 2)) == 1; }

/* From the first to the last odd, or even, integer in the range. */
static gb_range integers_in(gb_range a, bool odd) {
  const double largest_odd = 0x1p53 - 1;
  if (odd) a = clip(a, -largest_odd, largest_odd);
  if (is_empty(a)) return a;
  double first = ceil(a.low), last = floor(a.high);
  return (gb_range){first + (is_odd(first) != odd), last - (is_odd(last) != odd)};
}

/* A negative base needs an integer exponent, unless the base is infinite. */
static gb_range pow_range(gb_range base, gb_range exponent) {
  gb_range hull = corners(gb_lua_power, nonnegative_part(base), exponent);
  if (base.low > 0) return hull;
  gb_range size = nonnegative_part(gb_negate_range(base));
  hull = gb_hull(hull, corners(gb_lua_power, size, integers_in(exponent, false)));
  hull = gb_hull(hull, gb_negate_range(corners(gb_lua_power, size, integers_in(exponent, true))));
  if (isinf(base.low) && (exponent.low < exponent.high || !is_odd(exponent.low)))
    hull = gb_hull(hull, corners(gb_lua_power, (gb_range){INFINITY, INFINITY}, exponent));
  return hull;
}

/* ---- Remainders ---- */

/* r = a - q b with a constant q, so dr/db = -q = (r - a) / b. */
static gb_term fmod_derivative(const gb_chain_link *x) {
  if (x->k == 0) return x->factor;
  gb_term term = gb_link_times(x, gb_binary(x->algebra->graph, GB_OP_SUBTRACT, x->node, x->a));
  return gb_term_product(x->algebra, term, gb_term_of(gb_reciprocal(x->algebra, x->b)));
}

/* The integer q with a = q b + rest, or NaN if it is too large for rounding to leave it certain. */
static double quotient(double a, double b, double rest) {
  double q = round((a - rest) / b);
  return q < 0x1p50 ? q : NAN;
}

/* For a >= 0 and b >= 0. While the quotient q is constant, a - q b is monotone. Where it steps,
   the remainder falls to 0 from just under b, and b <= a / (q + 1). */
static gb_range remainders(gb_range a, gb_range b) {
  if (is_empty(a) || isinf(a.low) || b.high == 0) return GB_EMPTY_RANGE;
  if (a.high < b.low || isinf(b.low)) return a;
  gb_range ends = {fmod(a.low, b.high), fmod(a.high, b.low)};
  double least = quotient(a.low, b.high, ends.low);
  bool is_continuous = b.low == b.high ? a.high - a.low < b.low && ends.low <= ends.high
                                       : least == quotient(a.high, b.low, ends.high);
  return is_continuous ? ends : (gb_range){0, gb_min(a.high / (least + 1), nextafter(b.high, 0))};
}

static gb_range fmod_range(gb_range a, gb_range b) {
  gb_range size = gb_abs_range(b), below = remainders(nonnegative_part(gb_negate_range(a)), size);
  return gb_hull(remainders(nonnegative_part(a), size), gb_negate_range(below));
}

/* ---- Interpolants ---- */

static gb_term interpolate_derivative(const gb_chain_link *x) {
  return gb_link_times(x, gb_binary(x->algebra->graph, GB_OP_INTERPOLANT_SLOPE, x->a, x->b));
}

/* For a derivative that no operation gives. NaN makes the core take differences. */
static gb_term unknown_derivative(const gb_chain_link *x) {
  return gb_link_times(x, gb_constant(x->algebra->graph, NAN));
}

/* ---- Any call ---- */

gb_term gb_call_derivative(gb_op op, const gb_chain_link *link) {
#define ROW(id, name, operands, cost, traits, value, derivative, range) [GB_OP_##id] = (derivative),
  static const gb_derivative_rule rules[GB_OP_COUNT] = {GB_OPERATIONS(GB_SKIP_ROW, ROW)};
#undef ROW
  return rules[op](link);
}

gb_range gb_call_on_ranges(gb_op op, gb_range a, gb_range b) {
  if (gb_range_is_point(a) && (gb_operand_count(op) == 1 || gb_range_is_point(b))) {
    double value = gb_call_value(op, a.low, b.low);
    return gb_range_between(value, value);
  }
  switch (op) {
#define ROW(id, name, operands, cost, traits, value, derivative, range) \
  case GB_OP_##id: return gb_whole_line_if_empty(range);
    GB_OPERATIONS(GB_SKIP_ROW, ROW)
#undef ROW
  default: return GB_WHOLE_LINE;
  }
}

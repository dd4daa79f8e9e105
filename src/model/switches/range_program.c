#include "model/switches/range_program.h"

#include <stdlib.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* The operations that have a short way for their usual case. From EXP on, it is rough. */
/* clang-format off */
#define QUICK_RULES(RULE)                                                                  \
  RULE(ADD, sum) RULE(SUBTRACT, difference) RULE(NEGATE, negation) RULE(MULTIPLY, product) \
  RULE(DIVIDE, quotient) RULE(SQRT, root)                                                  \
  RULE(EXP, rough_exp) RULE(POW, rough_power) RULE(SIN, rough_sin) RULE(COS, rough_cos)
/* clang-format on */

#define NAME(op, function) RULE_##op,
enum { END, GENERAL, SQUARE, QUICK_RULES(NAME) };
#undef NAME

/* ---- Writing ---- */

static uint32_t rule_of(gb_node_data data) {
  if (data.op == GB_OP_MULTIPLY && data.a == data.b) return SQUARE;
#define MATCH(id, function) \
  if (data.op == GB_OP_##id) return RULE_##id;
  QUICK_RULES(MATCH)
#undef MATCH
  return GENERAL;
}

typedef struct {
  int depth;
  gb_range_instruction instruction;
} entry;

static int compare_entries(const void *first, const void *second) {
  const entry *a = first, *b = second;
  if (a->depth != b->depth) return a->depth - b->depth;
  if (a->instruction.rule != b->instruction.rule)
    return (int)a->instruction.rule - (int)b->instruction.rule;
  return gb_result_of(&a->instruction) - gb_result_of(&b->instruction);
}

static uint32_t offset_of(gb_node node) { return (uint32_t)(node * sizeof(gb_range)); }

/* Sorted by depth and then by rule, the instructions come in runs that do not wait for each other.
 */
gb_range_program gb_write_range_program(const gb_node_data *nodes, const gb_node *list, int count,
                                        gb_arena *arena, gb_arena *scratch) {
  gb_range_program program = {GB_NEW(arena, gb_range_instruction, count + 1), count};
  entry *entries = GB_NEW(scratch, entry, count);
  int *depths = GB_NEW(scratch, int, count > 0 ? list[count - 1] + 1 : 0);
  if (arena->failed || scratch->failed || count == 0) return program;
  for (int k = 0; k < count; k++) {
    gb_node_data data = nodes[list[k]];
    int depth = 0;
    for (int j = 0; j < gb_operand_count(data.op); j++)
      if (depths[gb_operand(data, j)] > depth) depth = depths[gb_operand(data, j)];
    depths[list[k]] = depth + 1;
    entries[k] =
        (entry){depth, {rule_of(data), offset_of(list[k]), offset_of(data.a), offset_of(data.b)}};
  }
  qsort(entries, count, sizeof *entries, compare_entries);
  for (int k = 0; k < count; k++) program.instructions[k] = entries[k].instruction;
  return program;
}

/* ---- Pairs of bounds ---- */

typedef double pair
    __attribute__((vector_size(sizeof(gb_range)), aligned(sizeof(double)), may_alias));

#ifdef __SSE2__
GB_INLINE pair least(pair a, pair b) { return _mm_min_pd(a, b); }
GB_INLINE pair greatest(pair a, pair b) { return _mm_max_pd(a, b); }
GB_INLINE pair root_of_each(pair a) { return _mm_sqrt_pd(a); }
#else
GB_INLINE pair least(pair a, pair b) { return (pair){gb_min(a[0], b[0]), gb_min(a[1], b[1])}; }
GB_INLINE pair greatest(pair a, pair b) { return (pair){gb_max(a[0], b[0]), gb_max(a[1], b[1])}; }
GB_INLINE pair root_of_each(pair a) { return (pair){sqrt(a[0]), sqrt(a[1])}; }
#endif

GB_INLINE pair swapped(pair a) { return (pair){a[1], a[0]}; }

/* Each rule leaves the unusual cases to the general one, by giving NaN or bounds out of order. */
#define DECLINED ((pair){1, 0})

GB_INLINE pair hull_of_corners(pair p, pair q) {
  pair all = p + q, low = least(p, q), high = greatest(p, q);
  if (isunordered(all[0], all[1])) return DECLINED;
  return (pair){least(low, swapped(low))[0], greatest(high, swapped(high))[1]};
}

GB_INLINE pair sum(pair a, pair b) { return a + b; }
GB_INLINE pair difference(pair a, pair b) { return a - swapped(b); }
GB_INLINE pair negation(pair a, pair b) { return (void)b, -swapped(a); }
GB_INLINE pair root(pair a, pair b) { return (void)b, root_of_each(a); }
GB_INLINE pair product(pair a, pair b) { return hull_of_corners(a * b, a * swapped(b)); }

GB_INLINE pair square(pair a, pair b) {
  pair size = greatest(greatest(a, -swapped(b)), (pair){0, 0});
  return size * size;
}

GB_INLINE pair quotient(pair a, pair b) {
  if (!(b[0] * b[1] > 0)) return DECLINED;
  pair p = a / b;
  if (b[0] == b[1]) return b[0] > 0 ? p : swapped(p);
  return hull_of_corners(p, a / swapped(b));
}

/* Above the errors of gb_rough_log2 and, as a logarithm, of gb_rough_exp2. */
static const pair LOG_MARGIN = {-0.01, 0.01};

GB_INLINE pair rough_exp2(pair a) {
  const double largest = 990;
  if (!(a[0] > -largest && a[1] < largest)) return DECLINED;
  a += LOG_MARGIN;
  return (pair){gb_rough_exp2(a[0]), gb_rough_exp2(a[1])};
}

GB_INLINE pair rough_exp(pair a, pair b) {
  const double log2_e = 1.4426950408889634;
  return (void)b, rough_exp2(log2_e * a);
}

GB_INLINE pair rough_power(pair a, pair b) {
  if (!(a[0] >= DBL_MIN && a[1] <= DBL_MAX)) return DECLINED;
  pair power = product((pair){gb_rough_log2(a[0]), gb_rough_log2(a[1])} + LOG_MARGIN, b);
  return power[0] <= power[1] ? rough_exp2(power) : DECLINED;
}

/* One call in place of four: from the value v at the middle, and a slope there of sqrt(1 - v^2). */
GB_INLINE pair rough_sinusoid(double (*f)(double), pair a) {
  const double rounding = 1e-7; /* of that root */
  double middle = (a[0] + a[1]) / 2, radius = gb_max(a[1] - middle, middle - a[0]);
  if (!(radius < 0.5)) return DECLINED;
  double value = f(middle);
  double spread = radius * (sqrt(1 - value * value) + radius / 2) + rounding;
  return (pair){value - spread, value + spread};
}

GB_INLINE pair rough_sin(pair a, pair b) { return (void)b, rough_sinusoid(sin, a); }
GB_INLINE pair rough_cos(pair a, pair b) { return (void)b, rough_sinusoid(cos, a); }

/* ---- Running ---- */

__attribute__((noinline)) static void apply_general_rule(gb_node node, const gb_node_data *nodes,
                                                         const double *inputs, gb_range *ranges) {
  ranges[node] = gb_range_of_node(nodes, inputs, ranges, nodes[node]);
}

GB_VECTORISED static bool run_range_program(const gb_range_instruction *next,
                                            const gb_node_data *nodes, const double *inputs,
                                            gb_range *ranges) {
  bool is_rough = false;
#define AT(offset) (*(pair *)((char *)ranges + (offset)))
#define RUN(id, function)                                                  \
  case id:                                                                 \
    is_rough |= (id) >= RULE_EXP;                                          \
    do {                                                                   \
      pair result = AT(next->result) = function(AT(next->a), AT(next->b)); \
      if (__builtin_expect(!(result[0] <= result[1]), 0))                  \
        apply_general_rule(gb_result_of(next), nodes, inputs, ranges);     \
    } while ((++next)->rule == (id));                                      \
    break;
#define RUN_QUICK(op, function) RUN(RULE_##op, function)
  for (;;) switch (next->rule) {
      QUICK_RULES(RUN_QUICK)
      RUN(SQUARE, square)
    case GENERAL: apply_general_rule(gb_result_of(next++), nodes, inputs, ranges); break;
    default: return is_rough;
    }
}

bool gb_run_range_program(gb_range_program program, const gb_node_data *nodes, const double *inputs,
                          gb_range *ranges) {
  return run_range_program(program.instructions, nodes, inputs, ranges);
}

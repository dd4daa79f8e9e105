#include "model/generated_lu.h"

#include "base/status.h"
#include "base/vector.h"
#include "codegen/kernel.h"

/* ---- The kernels ---- */

/* A recipe's variant is the count of numbers in a value. */
static const int REAL = 1, COMPLEX = 2;

static int part_count(const gb_kernel_draft *draft) { return *(const int *)draft->variant; }

static gb_complex_node *leaves(gb_kernel_draft *draft, gb_op op, int count) {
  gb_complex_node *nodes = GB_NEW(&draft->arena, gb_complex_node, count);
  int parts = part_count(draft);
  for (int k = 0; nodes && k < count; k++) {
    nodes[k].re = gb_leaf(&draft->graph, op, parts * k);
    if (parts == 2) nodes[k].im = gb_leaf(&draft->graph, op, 2 * k + 1);
  }
  return nodes;
}

static gb_status set_outputs(gb_kernel_draft *draft, const gb_complex_node *values, int count) {
  int parts = part_count(draft);
  gb_node *outputs = GB_NEW(&draft->arena, gb_node, parts * count);
  for (int k = 0; outputs && k < parts * count; k++)
    outputs[k] = k % parts ? values[k / 2].im : values[k / parts].re;
  draft->plan.outputs = outputs;
  draft->plan.output_count = parts * count;
  return gb_arena_status(&draft->arena);
}

/* Its states are J's entries, and its inputs the shift. */
static gb_status write_factor(gb_kernel_draft *draft) {
  gb_elimination plan;
  GB_TRY(gb_draft_elimination(draft, &plan));
  int given = (int)gb_pattern_size(plan.pattern);
  gb_node *jacobian = GB_NEW(&draft->arena, gb_node, given);
  gb_complex_node *factors = GB_NEW(&draft->arena, gb_complex_node, plan.entry_count);
  const gb_complex_node *shift = leaves(draft, GB_OP_INPUT, 1);
  GB_TRY(gb_arena_status(&draft->arena));
  for (int m = 0; m < given; m++) jacobian[m] = gb_leaf(&draft->graph, GB_OP_STATE, m);
  draft->plan.bail = gb_write_factors(&draft->graph, &plan, *shift, jacobian, factors);
  return set_outputs(draft, factors, plan.entry_count);
}

/* Its inputs are the factors. */
static gb_status write_solve(gb_kernel_draft *draft) {
  gb_elimination plan;
  GB_TRY(gb_draft_elimination(draft, &plan));
  const gb_complex_node *factors = leaves(draft, GB_OP_INPUT, plan.entry_count);
  gb_complex_node *x = leaves(draft, GB_OP_STATE, plan.pattern->n);
  GB_TRY(gb_arena_status(&draft->arena));
  gb_write_solve(&draft->graph, &plan, factors, x);
  draft->plan.is_in_place = true;
  return set_outputs(draft, x, plan.pattern->n);
}

typedef struct {
  const gb_kernel *factor, *solve;
} kernel_pair;

static gb_status require_kernels(gb_function *function, bool is_complex, kernel_pair *kernels) {
  static const gb_kernel_recipe factors[] = {{write_factor, &REAL}, {write_factor, &COMPLEX}};
  static const gb_kernel_recipe solves[] = {{write_solve, &REAL}, {write_solve, &COMPLEX}};
  GB_TRY(gb_require_kernel(function, &factors[is_complex], &kernels->factor));
  return gb_require_kernel(function, &solves[is_complex], &kernels->solve);
}

gb_status gb_require_lu_kernels(gb_function *function) {
  kernel_pair kernels;
  GB_TRY(require_kernels(function, false, &kernels));
  return require_kernels(function, true, &kernels);
}

/* ---- The solver ---- */

typedef struct {
  gb_lu base;
  gb_arena *arena;
  bool is_complex;
  gb_compiled *compiled;
  gb_stats *stats;
  int64_t serial;          /* of the function that the kernels belong to, and die with */
  gb_rhs_fn factor, solve; /* NULL if it has none that fit */
  gb_frame factor_frame, solve_frame;
  gb_complex shift;
  double *factors;
  gb_lu *fallback;
  bool uses_fallback;
} generated_lu;

static bool is_same_pattern(const gb_pattern *a, const gb_pattern *b) {
  return a->n == b->n && memcmp(a->start, b->start, (a->n + 1) * sizeof(int)) == 0 &&
         memcmp(a->row, b->row, gb_pattern_size(a) * sizeof(int)) == 0;
}

/* Equal patterns give equal kernels, so what was allocated for one function serves the next. */
static gb_status bind(generated_lu *lu) {
  gb_function *function = lu->compiled->function;
  lu->factor = lu->solve = NULL;
  kernel_pair kernels = {0};
  if (function) GB_TRY(require_kernels(function, lu->is_complex, &kernels));
  lu->serial = lu->compiled->serial;
  if (!kernels.factor || !kernels.solve ||
      !is_same_pattern(&function->derivatives->pattern, &lu->base.pencil->pattern))
    return GB_OK;
  if (!lu->factors) {
    lu->factors = GB_NEW(lu->arena, double, kernels.factor->output_count);
    lu->factor_frame =
        (gb_frame){NULL, &lu->shift.re,
                   GB_NEW(lu->arena, double, gb_program_scratch_size(kernels.factor->program))};
    lu->solve_frame =
        (gb_frame){NULL, lu->factors,
                   GB_NEW(lu->arena, double, gb_program_scratch_size(kernels.solve->program))};
    /* Straight code takes about half as long a multiplication as loops do. */
    lu->base.factor_cost = gb_program_cost(kernels.factor->program) / (lu->is_complex ? 8 : 2);
    lu->base.solve_cost = gb_program_cost(kernels.solve->program) / (lu->is_complex ? 8 : 2);
  }
  lu->factor_frame.program = kernels.factor->program;
  lu->solve_frame.program = kernels.solve->program;
  lu->factor = gb_program_entry(kernels.factor->program);
  lu->solve = gb_program_entry(kernels.solve->program);
  return gb_arena_status(lu->arena);
}

static gb_status factor_in_loops(generated_lu *lu) {
  if (!lu->fallback) {
    lu->arena->failed = false; /* an earlier shortage may be over */
    lu->fallback = gb_direct_lu_new(lu->arena, lu->base.pencil, lu->is_complex);
  }
  lu->uses_fallback = lu->fallback != NULL;
  return lu->fallback ? lu->fallback->ops->factor(lu->fallback, lu->shift) : GB_NO_MEMORY;
}

static gb_status factor(gb_lu *base, gb_complex shift) {
  generated_lu *lu = (generated_lu *)base;
  if (lu->serial != lu->compiled->serial) GB_TRY(bind(lu));
  lu->shift = shift;
  lu->uses_fallback = false;
  if (!lu->factor || lu->factor(&lu->factor_frame, 0, base->pencil->jacobian, lu->factors))
    return factor_in_loops(lu);
  lu->stats->kernels |= lu->is_complex ? GB_RAN_COMPLEX_LU : GB_RAN_REAL_LU;
  return GB_OK;
}

/* The function has changed since the factorisation. A solve cannot fail, but NaN fails the step. */
__attribute__((cold)) static void refactor_and_solve(generated_lu *lu, double *x) {
  if (factor(&lu->base, lu->shift) == GB_OK)
    gb_lu_solve(&lu->base, x);
  else
    x[0] = NAN;
}

static void solve(gb_lu *base, void *x) {
  generated_lu *lu = (generated_lu *)base;
  if (lu->uses_fallback)
    gb_lu_solve(lu->fallback, x);
  else if (lu->serial == lu->compiled->serial && lu->solve)
    lu->solve(&lu->solve_frame, 0, x, x);
  else
    refactor_and_solve(lu, x);
}

static const gb_lu_ops dense_ops = {.name = "dense", .factor = factor, .solve = solve};
static const gb_lu_ops sparse_ops = {.name = "sparse", .factor = factor, .solve = solve};

gb_lu *gb_lu_new_for(gb_arena *arena, const gb_pencil *pencil, bool is_complex,
                     gb_compiled *compiled, gb_stats *stats) {
  const gb_pattern *p = &pencil->pattern;
  bool is_narrow =
      2 * (p->lower + p->upper) < p->n && p->lower <= GB_NARROW_BAND && p->upper <= GB_NARROW_BAND;
  if (!compiled || !compiled->function || is_narrow) return gb_lu_new(arena, pencil, is_complex);
  generated_lu *lu = GB_NEW(arena, generated_lu, 1);
  if (!lu) return NULL;
  *lu = (generated_lu){.base = {.ops = p->n <= 32 ? &dense_ops : &sparse_ops, .pencil = pencil},
                       .arena = arena,
                       .is_complex = is_complex,
                       .compiled = compiled,
                       .stats = stats};
  if (bind(lu) != GB_OK) return NULL;
  return lu->factor ? &lu->base : gb_lu_new(arena, pencil, is_complex);
}

#include "model/generated_lu.h"

#include "base/status.h"
#include "base/vector.h"
#include "codegen/kernel.h"

/* ---- The kernels ---- */

static bool is_complex_kind(gb_kernel_kind kind) { return kind >= GB_KERNEL_COMPLEX_FACTOR; }

static gb_complex_node *leaves(gb_kernel_draft *draft, gb_op op, int count) {
  gb_complex_node *nodes = GB_NEW(&draft->arena, gb_complex_node, count);
  int parts = 1 + is_complex_kind(draft->kind);
  for (int k = 0; nodes && k < count; k++) {
    nodes[k].re = gb_leaf(&draft->graph, op, parts * k);
    if (parts == 2) nodes[k].im = gb_leaf(&draft->graph, op, 2 * k + 1);
  }
  return nodes;
}

static gb_status set_outputs(gb_kernel_draft *draft, const gb_complex_node *values, int count) {
  int parts = 1 + is_complex_kind(draft->kind);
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

static gb_kernel_kind factor_kind(bool is_complex) {
  return is_complex ? GB_KERNEL_COMPLEX_FACTOR : GB_KERNEL_REAL_FACTOR;
}

gb_status gb_require_lu_kernels(gb_function *function, bool is_complex) {
  GB_TRY(gb_require_kernel(function, factor_kind(is_complex), write_factor));
  return gb_require_kernel(function, factor_kind(is_complex) + 1, write_solve);
}

/* ---- The solver ---- */

typedef struct {
  gb_lu base;
  gb_arena *arena;
  bool is_complex;
  gb_compiled *compiled;
  int64_t serial;          /* of the function that the kernels belong to, and die with */
  gb_rhs_fn factor, solve; /* NULL if it has none that fit */
  gb_frame factor_frame, solve_frame;
  gb_complex shift;
  double *factors;
  gb_lu *ordinary;
  bool uses_ordinary;
} generated_lu;

static bool is_same_pattern(const gb_pattern *a, const gb_pattern *b) {
  return a->n == b->n && memcmp(a->start, b->start, (a->n + 1) * sizeof(int)) == 0 &&
         memcmp(a->row, b->row, gb_pattern_size(a) * sizeof(int)) == 0;
}

/* Equal patterns give equal kernels, so what was allocated for one function serves the next. */
static gb_status bind(generated_lu *lu) {
  gb_function *function = lu->compiled->function;
  lu->factor = lu->solve = NULL;
  if (function) GB_TRY(gb_require_lu_kernels(function, lu->is_complex));
  lu->serial = lu->compiled->serial;
  const gb_kernel *kernels = function ? &function->kernels[factor_kind(lu->is_complex)] : NULL;
  if (!kernels || !kernels[0].program || !kernels[1].program ||
      !is_same_pattern(&function->derivatives->pattern, &lu->base.pencil->pattern))
    return GB_OK;
  if (!lu->factors) {
    lu->factors = GB_NEW(lu->arena, double, kernels[0].output_count);
    lu->factor_frame =
        (gb_frame){NULL, &lu->shift.re,
                   GB_NEW(lu->arena, double, gb_program_scratch_size(kernels[0].program))};
    lu->solve_frame = (gb_frame){
        NULL, lu->factors, GB_NEW(lu->arena, double, gb_program_scratch_size(kernels[1].program))};
    /* Straight code takes about half as long a multiplication as loops do. */
    lu->base.factor_cost = gb_program_cost(kernels[0].program) / (lu->is_complex ? 8 : 2);
    lu->base.solve_cost = gb_program_cost(kernels[1].program) / (lu->is_complex ? 8 : 2);
  }
  lu->factor = gb_program_entry(kernels[0].program);
  lu->solve = gb_program_entry(kernels[1].program);
  return gb_arena_status(lu->arena);
}

static gb_status factor_ordinarily(generated_lu *lu) {
  if (!lu->ordinary) {
    lu->arena->failed = false; /* an earlier shortage may be over */
    lu->ordinary = gb_direct_lu_new(lu->arena, lu->base.pencil, lu->is_complex);
  }
  lu->uses_ordinary = lu->ordinary != NULL;
  return lu->ordinary ? lu->ordinary->ops->factor(lu->ordinary, lu->shift) : GB_NO_MEMORY;
}

static gb_status factor(gb_lu *base, gb_complex shift) {
  generated_lu *lu = (generated_lu *)base;
  if (lu->serial != lu->compiled->serial) GB_TRY(bind(lu));
  lu->shift = shift;
  lu->uses_ordinary = false;
  if (lu->factor && !lu->factor(&lu->factor_frame, 0, base->pencil->jacobian, lu->factors))
    return GB_OK;
  return factor_ordinarily(lu);
}

/* The function has changed since the factorisation. A solve cannot fail, but NaN fails the step. */
__attribute__((cold)) static void solve_afresh(generated_lu *lu, double *x) {
  if (factor(&lu->base, lu->shift) == GB_OK)
    gb_lu_solve(&lu->base, x);
  else
    x[0] = NAN;
}

static void solve(gb_lu *base, void *x) {
  generated_lu *lu = (generated_lu *)base;
  if (lu->uses_ordinary)
    gb_lu_solve(lu->ordinary, x);
  else if (lu->serial == lu->compiled->serial && lu->solve)
    lu->solve(&lu->solve_frame, 0, x, x);
  else
    solve_afresh(lu, x);
}

static const gb_lu_ops dense_ops = {.name = "dense", .factor = factor, .solve = solve};
static const gb_lu_ops sparse_ops = {.name = "sparse", .factor = factor, .solve = solve};

gb_lu *gb_lu_new_for(gb_arena *arena, const gb_pencil *pencil, bool is_complex,
                     gb_compiled *compiled) {
  const gb_pattern *p = &pencil->pattern;
  bool is_narrow =
      2 * (p->lower + p->upper) < p->n && p->lower <= GB_NARROW_BAND && p->upper <= GB_NARROW_BAND;
  if (!compiled || !compiled->function || is_narrow) return gb_lu_new(arena, pencil, is_complex);
  generated_lu *lu = GB_NEW(arena, generated_lu, 1);
  if (!lu) return NULL;
  *lu = (generated_lu){.base = {.ops = p->n <= 32 ? &dense_ops : &sparse_ops, .pencil = pencil},
                       .arena = arena,
                       .is_complex = is_complex,
                       .compiled = compiled};
  if (bind(lu) != GB_OK) return NULL;
  return lu->factor ? &lu->base : gb_lu_new(arena, pencil, is_complex);
}

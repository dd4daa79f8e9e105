/* A step of DOPRI5 or DOP853 as a kernel. Its vectors lie as in gb_rk_stages. */
#include "methods/rk_stages.h"
#include "methods/step_kernel.h"

/* sum + h sum_(j<count) weights_j k_j, with only one operation waiting for the newest slope. */
static gb_node advance(gb_step_writer *w, gb_node sum, const double *weights, int count, int i) {
  sum = gb_plus_product(w->g, sum, w->h, gb_add_stages(w, 0, weights, count - 1, i));
  return gb_plus_product(w->g, sum, gb_scaled(w, weights[count - 1], w->h),
                         w->outputs[(count - 1) * w->n + i]);
}

static void take_stage(gb_step_writer *w, int stage, double node, const double *weights,
                       int count) {
  for (int i = 0; i < w->n; i++)
    w->point[i] = advance(w, gb_given(w, GB_GIVEN_Y, i), weights, count, i);
  gb_write_f(w, node, w->outputs + stage * w->n);
}

/* The squared norm of h sum weights_j k_j, which is left in `vector`. */
static gb_node measure(gb_step_writer *w, const double *weights, int count, gb_node *vector) {
  for (int i = 0; i < w->n; i++) vector[i] = advance(w, 0, weights, count, i);
  return gb_mean_square(w, vector);
}

static gb_node stiffness_squared(gb_step_writer *w, const gb_tableau *tableau, int end) {
  double apart[GB_MAX_STAGES + 1], change[GB_MAX_STAGES + 1] = {0};
  gb_rk_end_distance(tableau, end, apart);
  change[end] = 1;
  change[end - 1] = -1;
  gb_node distance = measure(w, apart, end, w->point);
  gb_node rise = measure(w, change, end + 1, w->point);
  return gb_binary(w->g, GB_OP_DIVIDE, rise,
                   gb_binary(w->g, GB_OP_ADD, distance, gb_constant(w->g, 1e-100)));
}

static void extend(gb_step_writer *w, const gb_tableau *tableau, gb_node *numbers) {
  const gb_tableau_extension *extension = tableau->extension;
  int first = tableau->stages + 1, width = gb_rk_slope_count(tableau);
  numbers[GB_COARSE_ERROR] = measure(w, extension->coarse_error, tableau->stages, w->point);
  for (int k = 0; k < extension->extra_stages; k++)
    take_stage(w, first + k, extension->nodes[k], extension->a + k * width, first + k);
  numbers[GB_SECOND_ERROR] = measure(w, extension->dense + 3 * width, width, w->point);
}

static gb_status write_step(gb_kernel_draft *draft) {
  const gb_tableau *tableau = draft->variant;
  int n = (int)draft->function->plan.output_count, stages = tableau->stages,
      width = gb_rk_slope_count(tableau);
  int end = stages - gb_tableau_ends_on_last_stage(tableau);
  gb_step_writer w;
  GB_TRY(gb_begin_step(&w, draft, width, 0, (width + GB_EXTRA_ROWS) * n + GB_EXTRA_NUMBERS));
  gb_node *rows = w.outputs + width * n, *numbers = rows + GB_EXTRA_ROWS * n;
  for (int i = 0; i < n; i++) w.outputs[i] = gb_given(&w, GB_GIVEN_SLOPE, i);
  for (int s = 1; s < end; s++)
    take_stage(&w, s, gb_tableau_node(tableau, s), tableau->a + s * stages, s);
  take_stage(&w, end, 1, tableau->b, end);
  memcpy(rows + GB_ROW_Y_NEW * n, w.point, n * sizeof *rows);
  double error_weights[GB_MAX_STAGES];
  gb_combine(stages, 1, tableau->b, -1, tableau->b_hat, error_weights);
  numbers[GB_ERROR] = measure(&w, error_weights, stages, rows + GB_ROW_ESTIMATE * n);
  numbers[GB_STIFFNESS] = stiffness_squared(&w, tableau, end);
  if (tableau->extension) extend(&w, tableau, numbers);
  return GB_OK;
}

const gb_step_recipe gb_dopri5_step = {{write_step, &gb_dopri5}, GB_RAN_DOPRI5};
const gb_step_recipe gb_dop853_step = {{write_step, &gb_dop853}, GB_RAN_DOP853};

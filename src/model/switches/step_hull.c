#include "model/switches/step_hull.h"

/* Coefficient k of (-x)^j in Bernstein's basis of a degree d is (-1)^j C(k, j) / C(d, j). Beyond
   the degree this gives 0, so that the end of the step is repeated. It folds to a constant. */
GB_INLINE double bernstein_weight(int degree, int j, int k) {
  double weight = k <= degree;
#pragma GCC unroll 8
  for (int m = 0; m < j; m++) weight = weight * (m - k) / (degree - m);
  return weight;
}

GB_INLINE void load_component(int degree, const gb_curve *curve, size_t n, int i,
                              gb_control_points *points) {
  const double *c = curve->polynomial + i;
  gb_quad first = {c[0], c[0], c[0], c[0]}, second = first;
#pragma GCC unroll 8
  for (int j = 1; j <= degree; j++) {
#define WEIGHTS(k)                                                                 \
  (gb_quad) {                                                                      \
    bernstein_weight(degree, j, k), bernstein_weight(degree, j, (k) + 1),          \
        bernstein_weight(degree, j, (k) + 2), bernstein_weight(degree, j, (k) + 3) \
  }
    if (j < 4) first += c[j * n] * WEIGHTS(0);
    if (degree >= 4) second += c[j * n] * WEIGHTS(4);
#undef WEIGHTS
  }
  *points = (gb_control_points){{first, second}, curve->y_start[i]};
}

GB_INLINE gb_range hull_of(int degree, const gb_control_points *points) {
  gb_range hull = {points->start, points->start};
#pragma GCC unroll 8
  for (int k = 0; k <= degree; k++) hull = gb_extend_range(hull, points->bernstein[k / 4][k % 4]);
  return hull;
}

GB_INLINE gb_range raise_to_bound(const gb_curve *curve, int i, gb_range range) {
  bool is_bounded = curve->is_bounded && curve->is_bounded[i];
  return is_bounded ? (gb_range){gb_max(range.low, 0), gb_max(range.high, 0)} : range;
}

/* ---- Sums ---- */

GB_INLINE void load_operand(const gb_probe *probe, int place, gb_node node,
                            gb_control_points *points) {
  double value = probe->values[node];
  gb_quad all = {value, value, value, value};
  *points = place < 0 ? (gb_control_points){{all, all}, value} : probe->box.points[place];
}

/* An affine operation acts on each control point. */
GB_INLINE void combine_points(const gb_probe *probe, const gb_sum_term *term,
                              gb_control_points *result) {
  gb_control_points a, b;
  load_operand(probe, term->a, term->data.a, &a);
  load_operand(probe, term->b, term->data.b, &b);
#define EACH(operator)                                                                 \
  (gb_control_points) {                                                                \
    {a.bernstein[0] operator b.bernstein[0], a.bernstein[1] operator b.bernstein[1] }, \
     a.start operator b.start                                                          \
  }
  switch (term->data.op) {
  case GB_OP_ADD: *result = EACH(+); break;
  case GB_OP_SUBTRACT: *result = EACH(-); break;
  case GB_OP_MULTIPLY: *result = EACH(*); break;
  case GB_OP_DIVIDE: *result = EACH(/); break;
  default: *result = (gb_control_points){{-a.bernstein[0], -a.bernstein[1]}, -a.start};
  }
#undef EACH
}

/* A state that is raised to its bound is no polynomial, so its sums come from ranges. */
static void enclose_raised_sums(gb_probe *probe, const gb_curve *curve) {
  const gb_screen_layout *layout = &probe->plan->layout;
  for (int k = 0; k < layout->sum_term_count; k++) {
    const gb_sum_term *term = &layout->sum_terms[k];
    probe->ranges[term->node] =
        term->data.op == GB_OP_STATE
            ? raise_to_bound(curve, term->data.a,
                             hull_of(GB_CURVE_TERMS - 1, &probe->box.points[k]))
            : gb_node_range(probe, term->data);
  }
}

GB_INLINE void enclose_sums(int degree, gb_probe *probe, const gb_curve *curve) {
  const gb_screen_layout *layout = &probe->plan->layout;
  gb_control_points *points = probe->box.points;
  bool is_raised = false;
  for (int k = 0; k < layout->sum_term_count; k++) {
    const gb_sum_term *term = &layout->sum_terms[k];
    if (term->data.op != GB_OP_STATE) {
      combine_points(probe, term, &points[k]);
      continue;
    }
    load_component(degree, curve, probe->plan->n, term->data.a, &points[k]);
    if (curve->is_bounded && curve->is_bounded[term->data.a])
      is_raised |= hull_of(degree, &points[k]).low < 0;
  }
  const gb_coordinate *sums = layout->coordinates + layout->state_count;
  for (int k = 0; k < layout->sum_count; k++) {
    gb_range hull = hull_of(degree, &points[sums[k].source]);
    probe->ranges[sums[k].node] = gb_range_between(hull.low, hull.high);
  }
  if (is_raised) enclose_raised_sums(probe, curve);
}

/* ---- All coordinates ---- */

GB_INLINE void enclose_states(int degree, gb_probe *probe, const gb_curve *curve) {
  const gb_screen_layout *layout = &probe->plan->layout;
  if (layout->sum_count > 0) enclose_sums(degree, probe, curve);
  for (const gb_coordinate *state = layout->coordinates;
       state < layout->coordinates + layout->state_count; state++) {
    gb_control_points points;
    load_component(degree, curve, probe->plan->n, state->source, &points);
    probe->ranges[state->node] = raise_to_bound(curve, state->source, hull_of(degree, &points));
  }
}

GB_VECTORISED static bool find_step_hull(gb_probe *probe, const gb_curve *curve) {
  const gb_screen_layout *layout = &probe->plan->layout;
  GB_WITH_DEGREE(degree, curve->degree, enclose_states((int)degree, probe, curve))
  int time = layout->state_count + layout->sum_count;
  if (time < layout->coordinate_count)
    probe->ranges[layout->coordinates[time].node] = gb_time_range(curve, 0, 1);
  for (int k = 0; k < layout->coordinate_count; k++) {
    gb_range range = probe->ranges[layout->coordinates[k].node], side = probe->box.sides[k];
    if (!(range.low >= side.low && range.high <= side.high)) return false;
  }
  return true;
}

bool gb_find_step_hull(gb_probe *probe, const gb_curve *curve) {
  return find_step_hull(probe, curve);
}

#include "methods/history.h"

#include "base/vector.h"
#include "coeff/bdf_formula.h"

void gb_history_init(gb_history *history, gb_arena *arena, size_t n, int capacity) {
  *history = (gb_history){.n = n, .capacity = capacity};
  for (int j = 0; j < capacity; j++) history->states[j] = GB_NEW(arena, double, n);
}

void gb_history_push(gb_history *history, const double *x, double step) {
  for (int j = history->capacity - 1; j > 0; j--) {
    gb_swap(&history->states[j], &history->states[j - 1]);
    history->steps[j] = history->steps[j - 1];
  }
  gb_copy(history->n, history->states[0], x);
  history->steps[0] = step;
  if (history->count < history->capacity) history->count++;
}

void gb_history_pop(gb_history *history) {
  for (int j = 1; j < history->capacity; j++) {
    gb_swap(&history->states[j], &history->states[j - 1]);
    history->steps[j - 1] = history->steps[j];
  }
  history->count--;
}

/* Summing differences from the newest state keeps a constant exact. */
GB_VECTORISED static void blend(const gb_history *history, int count, const double *weights,
                                double *restrict out) {
  const double *newest = history->states[0];
  gb_zero(history->n, out);
  for (int j = count - 1; j > 0; j--) {
    const double *state = history->states[j];
    for (size_t i = 0; i < history->n; i++) out[i] += weights[j] * (state[i] - newest[i]);
  }
  gb_axpy(history->n, 1, newest, out);
}

void gb_history_blend(const gb_history *history, int count, const double *weights, double *out) {
  blend(history, count, weights, out);
}

double gb_history_formula(const gb_history *history, int order, double *base) {
  double alpha[GB_MAX_HISTORY];
  double beta = gb_bdf_coefficients(order, history->steps, alpha);
  blend(history, order, alpha, base);
  return beta * history->steps[0];
}

void gb_history_defect(const gb_history *history, int order, const double *x, const double *f,
                       double *defect) {
  double a = gb_history_formula(history, order, defect);
  for (size_t i = 0; i < history->n; i++) defect[i] = (x[i] - defect[i]) - a * f[i];
}

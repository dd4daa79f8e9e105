#include "coeff/tableau.h"

#include "base/status.h"
#include "base/vector.h"

static double sum(int count, const double *x) {
  double total = 0;
  for (int j = 0; j < count; j++) total += x[j];
  return total;
}

gb_tableau gb_tableau_in_full(const gb_tableau *tableau) {
  gb_tableau full = {0};
  memcpy(&full, tableau, tableau->size < sizeof full ? tableau->size : sizeof full);
  full.size = sizeof full;
  return full;
}

double gb_tableau_node(const gb_tableau *tableau, int i) {
  double node = sum(i + 1, tableau->a + i * tableau->stages);
  /* Rounding must not put a stage beyond the end of the step. */
  return fabs(node - 1) <= 64 * DBL_EPSILON ? 1 : node;
}

bool gb_tableau_is_implicit(const gb_tableau *tableau) {
  for (int i = 0; i < tableau->stages; i++)
    if (tableau->a[i * tableau->stages + i] != 0) return true;
  return false;
}

static bool is_last_row(int stages, const double *matrix, const double *weights) {
  for (int j = 0; j < stages; j++)
    if (weights[j] != matrix[(stages - 1) * stages + j]) return false;
  return true;
}

bool gb_tableau_ends_on_last_stage(const gb_tableau *tableau) {
  return is_last_row(tableau->stages, tableau->a, tableau->b) &&
         (!tableau->a_explicit ||
          is_last_row(tableau->stages, tableau->a_explicit, tableau->b_explicit));
}

/* Loose enough for coefficients that were printed with eight digits. */
static bool agree(double a, double b) { return fabs(a - b) <= 1e-7 * gb_max(1, fabs(b)); }

static gb_status check_matrix(int stages, const double *a, const char *name, bool is_strict,
                              gb_error *error) {
  for (int i = 0; i < stages; i++)
    for (int j = 0; j < stages; j++) {
      double entry = a[i * stages + j];
      if (!isfinite(entry))
        return GB_REFUSE(error, "bad tableau (%s[%d][%d] is %g): give finite numbers", name, i + 1,
                         j + 1, entry);
      if (entry != 0 && j + is_strict > i)
        return GB_REFUSE(error, "bad tableau (%s[%d][%d] is %g): %s must be %slower triangular",
                         name, i + 1, j + 1, entry, name, is_strict ? "strictly " : "");
    }
  return GB_OK;
}

static gb_status check_weights(int stages, const double *b, const char *name, gb_error *error) {
  if (agree(sum(stages, b), 1)) return GB_OK;
  return GB_REFUSE(error, "bad tableau (%s sums to %.10g): the weights must sum to 1", name,
                   sum(stages, b));
}

static gb_status check_explicit_half(const gb_tableau *tableau, gb_error *error) {
  int stages = tableau->stages;
  GB_TRY(check_matrix(stages, tableau->a_explicit, "QE", true, error));
  for (int i = 0; i < stages; i++) {
    double node = gb_tableau_node(tableau, i), other = sum(i, tableau->a_explicit + i * stages);
    if (!(fabs(node - other) <= 1e-8 + 1e-5 * fabs(other))) /* as qmat allows */
      return GB_REFUSE(error,
                       "bad tableau (row %d sums to %.10g in QI and %.10g in QE): the row sums "
                       "are the nodes, and must agree",
                       i + 1, node, other);
  }
  return GB_OK;
}

gb_status gb_check_tableau(const gb_tableau *given, gb_error *error) {
  if (given->size < offsetof(gb_tableau, a_explicit))
    return GB_REFUSE(error, "start a tableau from GB_TABLEAU_INIT");
  if (given->size > sizeof *given) return GB_REFUSE(error, GB_LATER_HEADER);
  const gb_tableau full = gb_tableau_in_full(given), *tableau = &full;
  int stages = tableau->stages;
  bool is_pair = tableau->a_explicit != NULL;
  if (stages < 1 || stages > GB_MAX_STAGES)
    return GB_REFUSE(error, "bad tableau (%d stages): give 1 to %d", stages, GB_MAX_STAGES);
  if (!tableau->a || !tableau->b || is_pair != (tableau->b_explicit != NULL))
    return GB_REFUSE(error, "bad tableau (a part is missing): give each matrix with its weights");
  GB_TRY(check_matrix(stages, tableau->a, is_pair ? "QI" : "A", false, error));
  if (is_pair) GB_TRY(check_explicit_half(tableau, error));
  GB_TRY(check_weights(stages, tableau->b, is_pair ? "wI" : "b", error));
  if (is_pair) GB_TRY(check_weights(stages, tableau->b_explicit, "wE", error));
  if (tableau->b_hat) GB_TRY(check_weights(stages, tableau->b_hat, "b_hat", error));
  if (tableau->quartic && !gb_all_finite(stages + 1, tableau->quartic))
    return GB_REFUSE(error, "bad tableau (a quartic weight is not finite): give finite numbers");
  return GB_OK;
}

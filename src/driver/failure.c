/* The wording of failures: where the run stopped, which component was to blame, and what to try. */
#include "base/limits.h"
#include "driver/solver.h"

typedef struct {
  gb_status status;
  const char *what, *remedy;
} wording;

static const wording wordings[] = {
    {GB_STEP_TOO_SMALL, "the step size fell below the resolution of t",
     "the solution may blow up here; if f jumps here, list the time in tstops; or loosen rtol and "
     "atol"},
    {GB_NOT_FINITE, "f or the solution is not finite (NaN or infinity)",
     "check f for a division by zero, an overflow, or a root or logarithm of a negative number"},
    {GB_NO_CONVERGENCE, "the implicit equation did not converge",
     "check jac if you gave one, and that f is continuous here"},
    {GB_SINGULAR, "the iteration matrix is singular",
     "check jac if you gave one, and that the equations determine every component"},
};

gb_status gb_explain_failure(const gb_solver *solver, gb_status status, gb_error *error) {
  if (status >= 0) return status;
  if (status == GB_NO_MEMORY) return GB_OUT_OF_MEMORY(error);
  if (status == GB_CALLBACK_FAILED)
    return GB_FAIL(error, status, "stopped at t = %.15g: a callback failed", solver->t);
  if (status == GB_MAX_STEPS)
    return GB_FAIL(error, status,
                   "stopped at t = %.15g after max_steps = %lld (h = %.2g): raise max_steps or "
                   "loosen rtol",
                   solver->t, (long long)solver->options.max_steps, solver->h);
  if (status == GB_TOO_MUCH_OUTPUT)
    return GB_FAIL(error, status,
                   "stopped at t = %.15g: the solution has reached the limit of %g stored numbers: "
                   "list the times that you need in saveat",
                   solver->t, GB_MAX_DENSE_NUMBERS);
  size_t culprit = solver->system.culprit;
  for (const wording *w = wordings; w < wordings + GB_LENGTH(wordings); w++)
    if (w->status == status)
      gb_explain(error, "stopped at t = %.15g: %s, worst in component %zu (value %.6g): %s%s",
                 solver->t, w->what, culprit + 1, solver->y[culprit],
                 solver->system.has_fixed_step ? "try a smaller dt or an adaptive method; " : "",
                 w->remedy);
  return status;
}

#include "driver/failure.h"

#include "base/label.h"
#include "linalg/lu.h"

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
    {GB_HIGH_INDEX,
     "the constraints do not determine the algebraic variables, so the DAE's index is above 1",
     "differentiate the constraints until they do, or give a better guess in y0"},
    {GB_INCONSISTENT, "no state near this one meets the DAE's constraints",
     "check that they have a solution, and give a better guess for the algebraic variables"},
};

static gb_label name_culprit(const gb_system *system) {
  return gb_name_component(system->problem, system->norm.culprit);
}

static void explain_event(const gb_solver *solver, gb_status status, gb_error *error) {
  size_t index = solver->events.at_fault - 1;
  gb_label event = gb_label_of("event", index, solver->system.problem->events[index].name);
  if (!solver->system.problem->events[index].g)
    gb_explain(error,
               status == GB_NOT_FINITE
                   ? "stopped at t = %.15g: the action of %s made the state NaN or infinite"
                   : "stopped at t = %.15g: here the times of %s are too close together to tell "
                     "apart: give a longer 'every'",
               solver->path.t, event.text);
  else if (status == GB_NOT_FINITE)
    gb_explain(error,
               "stopped at t = %.15g: %s gave NaN, from its function g or its action: make g a "
               "number on both sides of the event",
               solver->path.t, event.text);
  else
    gb_explain(error,
               "stopped at t = %.15g: occurrences of %s accumulate, too close together to resolve: "
               "make it terminal after some count, or have its action bring the motion to rest%s",
               solver->path.t, event.text,
               solver->system.has_fixed_step ? ", or try a smaller dt" : "");
}

static void explain_numerical(const gb_solver *solver, gb_status status, gb_error *error) {
  const gb_system *system = &solver->system;
  bool blames_dt = system->has_fixed_step && status != GB_HIGH_INDEX && status != GB_INCONSISTENT;
  for (const wording *w = wordings; w < wordings + GB_LENGTH(wordings); w++)
    if (w->status == status)
      gb_explain(error, "stopped at t = %.15g: %s, worst in %s (value %.6g): %s%s%s",
                 solver->path.t, w->what, name_culprit(system).text,
                 solver->path.y[system->norm.culprit],
                 blames_dt ? "try a smaller dt or an adaptive method; " : "", w->remedy,
                 system->mass && status != GB_HIGH_INDEX ? "; or the index may be above 1" : "");
}

static const char *other_remedy(const gb_solver *solver) {
  const gb_stats *stats = &solver->system.stats;
  if (stats->switches > stats->steps / 4)
    return "; many steps end at a switch, so if those are too fine to matter set switches = false";
  return solver->request.method.traits & GB_IMPLICIT ? "" : ", or if it is stiff use \"auto\"";
}

gb_status gb_explain_failure(const gb_solver *solver, gb_status status, gb_error *error) {
  if (status >= 0) return status;
  switch (status) {
  case GB_NO_MEMORY: return GB_OUT_OF_MEMORY(error);
  case GB_CALLBACK_FAILED:
    return GB_FAIL(error, status, "stopped at t = %.15g: a callback failed", solver->path.t);
  case GB_TOO_LARGE:
    return GB_FAIL(
        error, status,
        "the Jacobian of these %zu equations, or its factors, would pass the limit of %g "
        "entries: give the main couplings as 'band' or 'sparsity', or use DOPRI5%s",
        solver->system.n, GB_MAX_JACOBIAN_ENTRIES,
        gb_has_sparse_lu ? ""
                         : "; this build has no sparse solver: install KLU (SuiteSparse) and "
                           "build gearbox again");
  case GB_MAX_STEPS:
    return GB_FAIL(error, status,
                   "stopped at t = %.15g after max_steps = %lld (h = %.2g, last held back by %s): "
                   "raise max_steps or loosen rtol%s",
                   solver->path.t, (long long)solver->request.options.max_steps,
                   fabs(solver->path.last.h), name_culprit(&solver->system).text,
                   other_remedy(solver));
  case GB_UNDETERMINED:
    return GB_FAIL(
        error, status,
        "stopped at t = %.15g: the motion is not determined at the switch at %s: it slides "
        "where two switches meet in one term, or no branch agrees with its own condition; "
        "give the switch some hysteresis with an event, or smooth it",
        solver->path.t, solver->switches.fault);
  case GB_TOO_MUCH_OUTPUT:
    return GB_FAIL(error, status,
                   "stopped at t = %.15g: the solution has reached the limit of %g stored numbers: "
                   "list the times that you need in saveat",
                   solver->path.t, GB_MAX_DENSE_NUMBERS);
  default:
    if (solver->events.at_fault && (status == GB_NOT_FINITE || status == GB_EVENTS_ACCUMULATE))
      explain_event(solver, status, error);
    else
      explain_numerical(solver, status, error);
    return status;
  }
}

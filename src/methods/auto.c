/* The default method: an explicit and an implicit stepper, and the changes between them that
   control/method_choice.h calls for. */
#include "control/method_choice.h"
#include "methods/stepper.h"
#include "model/jacobian.h"

/* An explicit step that fails this often may be up against a very stiff start. */
enum { MOST_EXPLICIT_FAILURES = 4 };

typedef struct {
  gb_stepper base;
  gb_stepper *steppers[2]; /* explicit, implicit */
  gb_stiffness_detector detector;
  double *probe; /* tends to the fastest mode */
  double *work;
} automatic;

static gb_stepper *current(const automatic *s) { return s->steppers[s->detector.is_implicit]; }

static void restart(gb_stepper *stepper, const double *y, const double *slope) {
  automatic *s = (automatic *)stepper;
  gb_detector_restart(&s->detector);
  gb_zero(stepper->system->n, s->probe);
  current(s)->ops->restart(current(s), y, slope);
}

static gb_status change_method(automatic *s, const gb_step *step) {
  GB_TRY(gb_rhs(s->base.system, step->t, step->y, s->work));
  gb_detector_switch(&s->detector);
  current(s)->ops->restart(current(s), step->y, s->work);
  return GB_OK;
}

static gb_status attempt(gb_stepper *stepper, gb_step *step) {
  automatic *s = (automatic *)stepper;
  bool is_stuck = !s->detector.is_implicit && step->failures >= MOST_EXPLICIT_FAILURES;
  if (s->detector.should_switch || is_stuck) GB_TRY(change_method(s, step));
  step->stiffness = 0;
  return current(s)->ops->attempt(current(s), step);
}

/* Two rounds of the power method, which also serve for a pair of imaginary eigenvalues. */
static double fastest_rate(automatic *s) {
  const gb_system *system = s->base.system;
  const gb_pencil *pencil = &system->jacobian->pencil;
  for (size_t i = 0; i < system->n; i++)
    s->probe[i] += (i % 2 ? 0.1 : -0.07) / system->norm.weights[i];
  double before = gb_norm(&system->norm, s->probe);
  gb_pattern_multiply(&pencil->pattern, pencil->jacobian, s->probe, s->work);
  gb_pattern_multiply(&pencil->pattern, pencil->jacobian, s->work, s->probe);
  double after = gb_norm(&system->norm, s->probe);
  if (after > 0 && after <= DBL_MAX)
    gb_combine(system->n, 1 / after, s->probe, 0, s->probe, s->probe);
  else
    gb_zero(system->n, s->probe);
  return sqrt(after / before);
}

static double stiffness_of(automatic *s, const gb_step *step) {
  if (step->stiffness > 0) return step->stiffness;
  if (!s->detector.is_implicit) return gb_runge_kutta_stiffness(current(s));
  return s->base.system->jacobian ? fabs(step->h) * fastest_rate(s) : INFINITY;
}

static double accept(gb_stepper *stepper, const gb_step *step) {
  automatic *s = (automatic *)stepper;
  if (gb_detector_is_due(&s->detector)) gb_detector_observe(&s->detector, stiffness_of(s, step));
  return current(s)->ops->accept(current(s), step);
}

static double reject(gb_stepper *stepper, const gb_step *step) {
  gb_stepper *method = current((automatic *)stepper);
  return method->ops->reject(method, step);
}

static int interpolant(gb_stepper *stepper, const gb_step *step, double *c) {
  gb_stepper *method = current((automatic *)stepper);
  return method->ops->interpolant(method, step, c);
}

static void transfer(gb_stepper *stepper, gb_archive *archive) {
  automatic *s = (automatic *)stepper;
  gb_detector_transfer(&s->detector, archive);
  gb_archive_bits(archive, s->probe, stepper->system->n);
  current(s)->ops->transfer(current(s), archive);
}

static const gb_stepper_ops ops = {restart, attempt, accept, reject, interpolant, transfer};

gb_stepper *gb_auto_new(gb_system *system, const gb_method_info *info, const gb_method *method) {
  (void)info, (void)method;
  gb_stepper *implicit =
      gb_stepper_new(system, &(gb_method)GB_METHOD_INIT(gb_choose_implicit_method(system)));
  if (system->mass) return implicit;
  gb_explicit_choice choice = gb_choose_explicit_method(system);
  gb_stepper *explicit = gb_stepper_new(system, &(gb_method)GB_METHOD_INIT(choice.name));
  automatic *s = GB_NEW(system->arena, automatic, 1);
  if (system->arena->failed) return NULL;
  *s = (automatic){.base = {.ops = &ops, .system = system, .first_order = explicit->first_order},
                   .steppers = {explicit, implicit},
                   .detector = {.limits = choice},
                   .probe = GB_NEW(system->arena, double, system->n),
                   .work = GB_NEW(system->arena, double, system->n)};
  return &s->base;
}

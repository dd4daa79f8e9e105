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
  gb_stepper *rodas;       /* the implicit stepper if that is Rodas5P, or NULL */
  gb_stepper *radau;       /* which takes its place among kinks; made on first use */
  gb_stiffness_detector detector;
  double *probe; /* tends to the fastest mode */
  double *work;
} automatic;

static gb_stepper *current(const automatic *s) { return s->steppers[s->detector.is_implicit]; }

static void restart(gb_stepper *stepper, const double *y, const double *slope) {
  automatic *s = (automatic *)stepper;
  gb_detector_restart(&s->detector);
  if (s->rodas) s->steppers[1] = s->rodas;
  gb_zero(stepper->system->n, s->probe);
  current(s)->ops->restart(current(s), y, slope);
}

static gb_status change_method(automatic *s, const gb_step *step) {
  GB_TRY(gb_rhs(s->base.system, step->t, step->y, s->work));
  gb_detector_switch(&s->detector);
  current(s)->ops->restart(current(s), step->y, s->work);
  return GB_OK;
}

static gb_status use_radau(automatic *s) {
  gb_system *system = s->base.system;
  if (!s->radau) {
    system->arena->failed = false; /* an earlier shortage may be over */
    gb_stepper *made = gb_stepper_new(system, &(gb_method)GB_METHOD_INIT("Radau"));
    GB_TRY(gb_arena_status(system->arena));
    s->radau = made;
  }
  s->steppers[1] = s->radau;
  return GB_OK;
}

/* Rodas5P keeps the Jacobian of the side of a kink on which a step starts, so it crawls along one.
 */
static gb_status leave_rodas(automatic *s, const gb_step *step) {
  GB_TRY(gb_rhs(s->base.system, step->t, step->y, s->work));
  GB_TRY(use_radau(s));
  s->radau->ops->restart(s->radau, step->y, s->work);
  return GB_OK;
}

static gb_status attempt(gb_stepper *stepper, gb_step *step) {
  automatic *s = (automatic *)stepper;
  bool is_stuck = !s->detector.is_implicit && step->failures >= MOST_EXPLICIT_FAILURES;
  if (s->detector.should_switch || is_stuck) GB_TRY(change_method(s, step));
  if (s->detector.roughness && current(s) == s->rodas && gb_detector_finds_kinks(&s->detector))
    GB_TRY(leave_rodas(s, step));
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
  if (s->detector.is_implicit && (step->failures || s->detector.roughness))
    gb_detector_note_failures(&s->detector, step->failures);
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
  if (s->rodas) {
    bool has_left_rodas = archive->layout > 5 && s->steppers[1] != s->rodas;
    if (archive->layout > 5) gb_archive_flag(archive, &has_left_rodas);
    s->steppers[1] = s->rodas;
    if (has_left_rodas && use_radau(s) != GB_OK) archive->failed = true;
  }
  current(s)->ops->transfer(current(s), archive);
}

static const gb_stepper_ops ops = {restart, attempt, accept, reject, interpolant, transfer};

gb_stepper *gb_auto_new(gb_system *system, const gb_method_info *info, const gb_method *method) {
  (void)info, (void)method;
  const char *name = gb_choose_implicit_method(system);
  gb_stepper *implicit = gb_stepper_new(system, &(gb_method)GB_METHOD_INIT(name));
  if (system->mass) return implicit;
  gb_explicit_choice choice = gb_choose_explicit_method(system);
  gb_stepper *explicit = gb_stepper_new(system, &(gb_method)GB_METHOD_INIT(choice.name));
  automatic *s = GB_NEW(system->arena, automatic, 1);
  if (system->arena->failed) return NULL;
  *s = (automatic){.base = {.ops = &ops,
                            .system = system,
                            .first_order = explicit->first_order,
                            .has_history = implicit->has_history},
                   .steppers = {explicit, implicit},
                   .rodas = strcmp(name, "Rodas5P") == 0 ? implicit : NULL,
                   .detector = {.limits = choice},
                   .probe = GB_NEW(system->arena, double, system->n),
                   .work = GB_NEW(system->arena, double, system->n)};
  return &s->base;
}

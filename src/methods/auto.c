/* The default method: which implicit method suits the problem, and when an explicit one is cheaper.
   docs/methods.md explains the rule. It uses counts and never a clock, so runs are reproducible. */
#include "methods/stepper.h"
#include "model/jacobian.h"

static const char *choose_implicit(const gb_system *system) {
  if (system->n > 200 || (system->mass && system->problem.f_is_slow)) return "BDF";
  bool is_loose = system->rtol > 5e-5;
  return is_loose && !system->problem.f_is_slow && !system->mass &&
                 (system->n <= 4 || gb_takes_kernels(system))
             ? "Rodas5P"
             : "Radau";
}

/* The limits are in units of h times the Jacobian's largest eigenvalue. DOPRI5 is stable up to 3.3
   and DOP853 up to 6.1, but their steps are held back by stiffness well before that. */
typedef struct {
  const char *name;
  double stiff_above, mild_below;
} explicit_choice;

static explicit_choice choose_explicit(const gb_system *system) {
  if (system->rtol >= 5e-6) return (explicit_choice){"DOPRI5", 1.5, 0.5};
  /* A mode that is being followed keeps this product near 7 rtol^(1/8). Beyond that the mode has
     died out, and only costs DOP853 its order. */
  double limit = 10 * pow(gb_max(system->rtol, 1e-14), 1.0 / 8);
  return (explicit_choice){"DOP853", limit, limit / 3};
}

enum { PATIENCE = 3, LOOK_EVERY = 4, LONGEST_WAIT = 40 };

typedef struct {
  gb_stepper base;
  gb_stepper *steppers[2]; /* explicit, implicit */
  explicit_choice limits;
  bool is_implicit; /* the one that took the last step */
  bool is_switching;
  int evidence;  /* steps in a row that spoke for the other */
  int wait;      /* steps until the next look at the Jacobian */
  int patience;  /* grows with each return, so that a borderline problem does not dither */
  double *probe; /* tends to the fastest mode */
  double *work;
} automatic;

static gb_stepper *current(const automatic *s) { return s->steppers[s->is_implicit]; }

static void restart(gb_stepper *stepper, const double *y, const double *slope) {
  automatic *s = (automatic *)stepper;
  s->is_implicit = s->is_switching = false;
  s->evidence = 0;
  s->wait = LOOK_EVERY;
  s->patience = PATIENCE;
  gb_zero(stepper->system->n, s->probe);
  current(s)->ops->restart(current(s), y, slope);
}

static gb_status change_method(automatic *s, const gb_step *step) {
  GB_TRY(gb_rhs(s->base.system, step->t, step->y, s->work));
  s->is_implicit = !s->is_implicit;
  s->is_switching = false;
  s->evidence = 0;
  s->wait = LOOK_EVERY;
  if (s->is_implicit && s->patience < 1000) s->patience *= 2;
  current(s)->ops->restart(current(s), step->y, s->work);
  return GB_OK;
}

static gb_status attempt(gb_stepper *stepper, gb_step *step) {
  automatic *s = (automatic *)stepper;
  /* An explicit step that keeps failing may be up against a very stiff start. */
  if (s->is_switching || (!s->is_implicit && step->failures >= 4)) GB_TRY(change_method(s, step));
  step->stiffness = 0;
  return current(s)->ops->attempt(current(s), step);
}

/* Two rounds of the power method, which also serve for a pair of imaginary eigenvalues. */
static double fastest_rate(automatic *s) {
  const gb_system *system = s->base.system;
  const gb_pencil *pencil = &system->jacobian->pencil;
  for (size_t i = 0; i < system->n; i++) s->probe[i] += (i % 2 ? 0.1 : -0.07) / system->weights[i];
  double before = gb_norm(system, s->probe);
  gb_pattern_multiply(&pencil->pattern, pencil->jacobian, s->probe, s->work);
  gb_pattern_multiply(&pencil->pattern, pencil->jacobian, s->work, s->probe);
  double after = gb_norm(system, s->probe);
  if (after > 0 && after <= DBL_MAX)
    gb_combine(system->n, 1 / after, s->probe, 0, s->probe, s->probe);
  else
    gb_zero(system->n, s->probe);
  return sqrt(after / before);
}

static void weigh_evidence(automatic *s, const gb_step *step) {
  if (!s->is_implicit) {
    bool is_stiff = (step->stiffness > 0 ? step->stiffness : gb_runge_kutta_stiffness(current(s))) >
                    s->limits.stiff_above;
    s->evidence = is_stiff ? s->evidence + 2 : s->evidence - (s->evidence > 0);
    s->is_switching = s->evidence >= 2 * PATIENCE;
  } else if (--s->wait == 0) {
    double stiffness = step->stiffness;
    if (stiffness == 0)
      stiffness = s->base.system->jacobian ? fabs(step->h) * fastest_rate(s) : INFINITY;
    bool is_mild = stiffness < s->limits.mild_below;
    /* The stiffer it is, the longer it will take to become mild. */
    s->wait = (int)gb_clamp(2 * gb_rough_log2(stiffness / s->limits.mild_below), LOOK_EVERY,
                            LONGEST_WAIT);
    s->evidence = is_mild ? s->evidence + LOOK_EVERY : 0;
    s->is_switching = s->evidence >= 2 * s->patience;
  }
}

static double accept(gb_stepper *stepper, const gb_step *step) {
  automatic *s = (automatic *)stepper;
  weigh_evidence(s, step);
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
  gb_archive_flag(archive, &s->is_implicit);
  gb_archive_flag(archive, &s->is_switching);
  gb_archive_int(archive, &s->evidence, 0, 10000);
  gb_archive_int(archive, &s->wait, 1, LONGEST_WAIT);
  gb_archive_int(archive, &s->patience, 0, 2000);
  gb_archive_bits(archive, s->probe, stepper->system->n);
  current(s)->ops->transfer(current(s), archive);
}

static const gb_stepper_ops ops = {restart, attempt, accept, reject, interpolant, transfer};

gb_stepper *gb_auto_new(gb_system *system, const gb_method_info *info, const gb_method *method) {
  (void)info, (void)method;
  gb_stepper *implicit =
      gb_stepper_new(system, &(gb_method)GB_METHOD_INIT(choose_implicit(system)));
  if (system->mass) return implicit;
  explicit_choice choice = choose_explicit(system);
  gb_stepper *explicit = gb_stepper_new(system, &(gb_method)GB_METHOD_INIT(choice.name));
  automatic *s = GB_NEW(system->arena, automatic, 1);
  if (system->arena->failed) return NULL;
  *s = (automatic){.base = {.ops = &ops, .system = system, .first_order = explicit->first_order},
                   .steppers = {explicit, implicit},
                   .limits = choice,
                   .probe = GB_NEW(system->arena, double, system->n),
                   .work = GB_NEW(system->arena, double, system->n)};
  return &s->base;
}

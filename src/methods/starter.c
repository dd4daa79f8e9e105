/* Takes a multistep method's first steps with another method, each in equal substeps. Under step
   control, a method with no error estimate is run again with twice the substeps, and the difference
   is the estimate. */
#include "control/gear_rule.h"
#include "methods/stepper.h"

enum { SAMPLES = 6 }; /* of the substeps' dense output, to make one polynomial of */

typedef struct {
  gb_stepper base;
  gb_stepper *inner;
  int substeps;
  bool doubles_steps;
  bool inner_has_moved; /* beyond the last accepted step */
  double *slope, *end_slope, *points[2], *coarse;
  int degree;
  double *polynomial, *samples[SAMPLES];
} starter;

static void restart(gb_stepper *stepper, const double *y, const double *slope) {
  starter *s = (starter *)stepper;
  gb_copy(stepper->system->n, s->slope, slope);
  s->inner->ops->restart(s->inner, y, slope);
  s->inner_has_moved = false;
}

/* Chebyshev's points, from -1 up. */
static double sample_node(int j) { return -0.5 - 0.5 * cos(j * acos(-1) / SAMPLES); }

/* Runs the substeps, giving up at one that fails its error test. */
static gb_status run_substeps(starter *s, gb_step *step, int count) {
  gb_stepper *inner = s->inner;
  size_t n = inner->system->n;
  if (s->inner_has_moved) inner->ops->restart(inner, step->y, s->slope);
  s->inner_has_moved = true;
  gb_step part = {.h = step->h / count, .y = step->y};
  step->error = 0;
  for (int k = 0, sampled = 0; k < count; k++, part.y = part.y_new) {
    part.t = step->t + k * part.h;
    part.y_new = k == count - 1 ? step->y_new : s->points[k % 2];
    GB_TRY(inner->ops->attempt(inner, &part));
    if (!inner->system->has_fixed_step && !(part.error <= step->error)) step->error = part.error;
    if (!(step->error <= 1)) {
      inner->ops->reject(inner, &part); /* which lays the blame */
      return GB_OK;
    }
    step->order = part.order;
    inner->ops->accept(inner, &part);
    s->degree = inner->ops->interpolant(inner, &part, s->polynomial);
    for (; count > 1 && sampled < SAMPLES; sampled++) {
      double u = (sample_node(sampled) + 1) * count - (k + 1);
      if (u > 0) break;
      gb_polynomial_at(n, s->degree, part.y_new, s->polynomial, u, s->samples[sampled]);
    }
  }
  for (size_t i = 0; i < n; i++) s->end_slope[i] = s->polynomial[i] / part.h;
  return GB_OK;
}

static gb_status attempt(gb_stepper *stepper, gb_step *step) {
  starter *s = (starter *)stepper;
  gb_system *system = stepper->system;
  GB_TRY(run_substeps(s, step, s->substeps));
  stepper->end_slope = s->inner->end_slope;
  if (s->doubles_steps) {
    gb_copy(system->n, s->coarse, step->y_new);
    GB_TRY(run_substeps(s, step, 2 * s->substeps));
    gb_axpy(system->n, -1, step->y_new, s->coarse);
    step->error = gb_norm(&system->norm, s->coarse);
    gb_blame(&system->norm, s->coarse);
  }
  /* A linear interpolant's slope is the step's mean, too rough to restart from. */
  if (s->degree > 1 || !(step->error <= 1) || system->has_fixed_step || system->mass) return GB_OK;
  return gb_rhs_in_full(system, step->t + step->h, step->y_new, s->end_slope);
}

static double reject(gb_stepper *stepper, const gb_step *step) {
  return gb_gear_scale(step->error, stepper->first_order + 1);
}

static double accept(gb_stepper *stepper, const gb_step *step) {
  starter *s = (starter *)stepper;
  gb_swap(&s->slope, &s->end_slope);
  s->inner_has_moved = false;
  return gb_gear_scale(step->error, stepper->first_order + 1);
}

static int interpolant(gb_stepper *stepper, const gb_step *step, double *c) {
  const starter *s = (const starter *)stepper;
  size_t n = stepper->system->n;
  if (s->substeps == 1 && !s->doubles_steps) {
    gb_copy(n * s->degree, c, s->polynomial);
    return s->degree;
  }
  double nodes[SAMPLES];
  for (int j = 0; j < SAMPLES; j++) nodes[j] = sample_node(j);
  gb_polynomial_through(n, SAMPLES, nodes, s->samples, step->y_new, c);
  return SAMPLES;
}

static void transfer(gb_stepper *stepper, gb_archive *archive) {
  starter *s = (starter *)stepper;
  gb_archive_flag(archive, &s->inner_has_moved);
  gb_archive_bits(archive, s->slope, stepper->system->n);
  s->inner->ops->transfer(s->inner, archive);
}

static const gb_stepper_ops ops = {restart, attempt, accept, reject, interpolant, transfer};

gb_stepper *gb_starter_new(gb_system *system, const gb_method *method) {
  gb_arena *arena = system->arena;
  gb_method startup = gb_startup_of(method);
  starter *s = GB_NEW(arena, starter, 1);
  gb_stepper *inner = gb_stepper_new(system, &startup);
  if (arena->failed) return NULL;
  s->base = (gb_stepper){.ops = &ops, .system = system, .first_order = inner->first_order};
  s->inner = inner;
  s->substeps = method->startup_substeps ? method->startup_substeps : 1;
  s->doubles_steps = !system->has_fixed_step && !(gb_method_info_of(&startup).traits & GB_ADAPTIVE);
  double **vectors[] = {&s->slope, &s->end_slope, &s->points[0], &s->points[1], &s->coarse};
  for (size_t k = 0; k < GB_LENGTH(vectors); k++) *vectors[k] = GB_NEW(arena, double, system->n);
  for (int j = 0; j < SAMPLES; j++) s->samples[j] = GB_NEW(arena, double, system->n);
  s->polynomial = GB_NEW(arena, double, GB_MAX_DEGREE * system->n);
  return &s->base;
}

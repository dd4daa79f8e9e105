#include "control/method_choice.h"

/* Each of these is about where two methods take equal time on the benchmark's problems. */
enum {
  BDF_ABOVE = 200,         /* equations: BDF factors one real matrix, and seldom */
  RODAS_IN_LOOPS_UP_TO = 4 /* equations: without a kernel, a Jacobian each step costs too much */
};
static const double ORDER_5_ABOVE = 5e-5, ORDER_9_ABOVE = 3e-8, DOPRI5_FROM = 5e-6; /* rtol */

enum {
  PATIENCE = 3, /* steps that must favour the other method, at first */
  MOST_PATIENCE = 1000,
  SHORTEST_WAIT = 4, /* a measurement costs two products with the Jacobian */
  LONGEST_WAIT = 40
};

/* A step that fails repeatedly adds this much roughness, and any other takes 1 away. */
enum { ROUGH_STEP = 32, TOO_ROUGH = 2 * ROUGH_STEP };

const char *gb_choose_implicit_method(const gb_system *system) {
  bool f_is_slow = system->problem->f_is_slow;
  if (system->n > BDF_ABOVE || (system->mass && f_is_slow)) return "BDF";
  bool jacobian_is_cheap = !f_is_slow && !system->mass &&
                           (system->n <= RODAS_IN_LOOPS_UP_TO || gb_takes_kernels(system));
  return system->norm.rtol > ORDER_5_ABOVE && jacobian_is_cheap ? "Rodas5P" : "Radau";
}

/* DOPRI5 is stable up to a stiffness of 3.3 and DOP853 up to 6.1, but their steps are held back
   well before that. The gap of 3 between the two limits keeps the choice from alternating. */
gb_explicit_choice gb_choose_explicit_method(const gb_system *system) {
  if (system->norm.rtol >= DOPRI5_FROM) return (gb_explicit_choice){"DOPRI5", 1.5, 0.5};
  /* A mode that is being followed keeps the stiffness near 7 rtol^(1/8). Beyond that the mode has
     died out, and only costs DOP853 its order. */
  double limit = 10 * pow(gb_max(system->norm.rtol, 1e-14), 1.0 / 8);
  return (gb_explicit_choice){"DOP853", limit, limit / 3};
}

int gb_choose_radau_stages(const gb_system *system) {
  if (system->has_fixed_step || system->norm.rtol > ORDER_5_ABOVE) return 3;
  /* The transformation of 7 stages magnifies rounding errors. */
  return system->norm.rtol > ORDER_9_ABOVE || system->norm.atol_is_below_rounding ? 5 : 7;
}

void gb_detector_restart(gb_stiffness_detector *detector) {
  *detector =
      (gb_stiffness_detector){detector->limits, .wait = SHORTEST_WAIT, .patience = PATIENCE};
}

void gb_detector_switch(gb_stiffness_detector *detector) {
  detector->is_implicit = !detector->is_implicit;
  detector->should_switch = false;
  detector->votes = 0;
  detector->wait = SHORTEST_WAIT;
  if (detector->is_implicit && detector->patience < MOST_PATIENCE) detector->patience *= 2;
}

void gb_detector_observe(gb_stiffness_detector *detector, double stiffness) {
  const gb_explicit_choice *limits = &detector->limits;
  int votes = detector->votes;
  if (!detector->is_implicit) {
    detector->votes = stiffness > limits->stiff_above ? votes + 2 : votes - (votes > 0);
    detector->should_switch = detector->votes >= 2 * PATIENCE;
    return;
  }
  /* The stiffer it is, the longer it will take to become mild. */
  detector->wait =
      (int)gb_clamp(2 * gb_rough_log2(stiffness / limits->mild_below), SHORTEST_WAIT, LONGEST_WAIT);
  detector->votes = stiffness < limits->mild_below ? votes + SHORTEST_WAIT : 0;
  if (detector->roughness > 0) detector->votes = 0;
  detector->should_switch = detector->votes >= 2 * detector->patience;
}

void gb_detector_note_failures(gb_stiffness_detector *detector, int failures) {
  if (failures < 2) {
    detector->roughness -= detector->roughness > 0;
    return;
  }
  detector->roughness = (int)gb_min(detector->roughness + ROUGH_STEP, 2 * TOO_ROUGH);
}

bool gb_detector_finds_kinks(const gb_stiffness_detector *detector) {
  return detector->roughness > TOO_ROUGH;
}

void gb_detector_transfer(gb_stiffness_detector *detector, gb_archive *archive) {
  gb_archive_flag(archive, &detector->is_implicit);
  gb_archive_flag(archive, &detector->should_switch);
  gb_archive_int(archive, &detector->votes, 0, 10 * MOST_PATIENCE);
  gb_archive_int(archive, &detector->wait, 1, LONGEST_WAIT);
  gb_archive_int(archive, &detector->patience, 0, 2 * MOST_PATIENCE);
  if (archive->layout > 5)
    gb_archive_int(archive, &detector->roughness, 0, 2 * TOO_ROUGH);
  else
    detector->roughness = 0;
}

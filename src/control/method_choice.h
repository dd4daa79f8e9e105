/* The rule of "auto": which implicit method suits the problem, and when an explicit one is cheaper.
   docs/methods.md explains it. It uses counts and never a clock, so runs are reproducible. */
#ifndef GB_METHOD_CHOICE_H
#define GB_METHOD_CHOICE_H

#include "model/system.h"

const char *gb_choose_implicit_method(const gb_system *system);

/* Stiffness is h times the Jacobian's largest eigenvalue. */
typedef struct {
  const char *name;
  double stiff_above, mild_below;
} gb_explicit_choice;

gb_explicit_choice gb_choose_explicit_method(const gb_system *system);

/* The stages of Radau IIA: 3, 5 or 7. */
int gb_choose_radau_stages(const gb_system *system);

typedef struct {
  gb_explicit_choice limits;
  bool is_implicit; /* the method that took the last step */
  bool should_switch;
  int votes;     /* recent steps that favoured the other method */
  int wait;      /* implicit steps until the next measurement */
  int patience;  /* doubles with each return, so that a borderline problem does not alternate */
  int roughness; /* high while implicit steps often fail repeatedly */
} gb_stiffness_detector;

/* Starts with the explicit method. */
void gb_detector_restart(gb_stiffness_detector *detector);

void gb_detector_switch(gb_stiffness_detector *detector);

/* Counts an accepted step, and says whether to measure its stiffness. */
static inline bool gb_detector_is_due(gb_stiffness_detector *detector) {
  return !detector->is_implicit || --detector->wait == 0;
}

void gb_detector_observe(gb_stiffness_detector *detector, double stiffness);

/* For each implicit step. One that fails repeatedly may have met a kink with a stiff side, as in an
   ideal diode. The Jacobian of the mild side is then no reason to turn explicit. */
void gb_detector_note_failures(gb_stiffness_detector *detector, int failures);

/* Whether that happens so often that the method must be one that iterates. */
bool gb_detector_finds_kinks(const gb_stiffness_detector *detector);

void gb_detector_transfer(gb_stiffness_detector *detector, gb_archive *archive);

#endif

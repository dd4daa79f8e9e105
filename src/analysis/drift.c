#include "analysis/drift.h"

/* A component drifts if it moves by this many tolerances, at this share of its last pace or more,
   at so many looks in a row. */
static const double LEAST_MOVE = 0.1, KEPT_PACE = 0.8;
enum { LEAST_LOOKS = 2 };

/* Speeds over the noise. The speed is a mean since the last look, when it may have been higher. */
static const double IN_ROUNDING = 30, NEAR_ROUNDING = 1e5;

/* A drift has faded once its speed is this share of what it was. */
static const double FADED = 1e-6;

/* Returns the component's speed, or 0 if it has hardly moved. */
static double follow(gb_motion *motion, double value, double weight, double before, double now) {
  double move = value - motion->value, speed = fabs(move) / (now - before);
  double pace = move / log(now / before);
  bool has_moved = fabs(move) * weight > LEAST_MOVE;
  bool keeps_pace = has_moved && motion->pace != 0 && pace / motion->pace > KEPT_PACE;
  motion->looks = keeps_pace ? motion->looks + 1 : 0;
  motion->top_speed = keeps_pace ? gb_max(speed, motion->top_speed) : speed;
  if (keeps_pace) motion->faded_move = speed < FADED * motion->top_speed ? move : 0;
  motion->pace = pace;
  return has_moved ? speed : 0;
}

gb_drift_verdict gb_observe_drift(gb_drift *drift, const gb_error_norm *norm, double elapsed,
                                  const double *y, const double *noise) {
  bool drifts = false, has_interval = drift->elapsed > 0 && elapsed > drift->elapsed;
  double clearest = 0; /* the speed that stands out most from its noise */
  for (size_t i = 0; i < norm->n; i++) {
    gb_motion *motion = &drift->motions[i];
    double speed =
        has_interval ? follow(motion, y[i], norm->weights[i], drift->elapsed, elapsed) : 0;
    if (speed > 0) clearest = gb_max(speed / noise[i], clearest);
    drifts |= speed > 0 && motion->looks >= LEAST_LOOKS;
    motion->value = y[i];
  }
  drift->elapsed = elapsed;
  if (!drifts || clearest > NEAR_ROUNDING) return GB_NO_HIDDEN_DRIFT;
  return clearest > IN_ROUNDING ? GB_DRIFT_NEAR_ROUNDING : GB_DRIFT_IN_ROUNDING;
}

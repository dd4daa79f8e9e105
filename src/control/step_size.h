/* The size of the next step. One controller serves every method but GEAR (see gear_rule.h). It
   works in base-2 logarithms, so that it takes one exponential and no division. */
#ifndef GB_STEP_SIZE_H
#define GB_STEP_SIZE_H

#include "base/archive.h"
#include "base/vector.h"
#include "control/jacobian_reuse.h"
#include "control/step.h"

/* ---- The ratio of the next size to this one ---- */

/* For an error estimate E that behaves like h^k (Hairer and Wanner II, sections IV.2 and IV.8):
     ratio = safety (E^gain / E_last^memory)^(-1/k). */
typedef struct {
  double log_safety, gain, memory;
  bool predicts;          /* Gustafsson: an error that grew is expected to grow again */
  double least_log_error; /* a tiny last error is chance, and shows no trend */
  double log_most_ratio;
} gb_step_rule;

/* Proportional-integral, which keeps steps steady at an explicit method's stability limit. Safety
   0.88, growth up to 10. */
static const gb_step_rule GB_RUNGE_KUTTA_RULE = {-0.184, 0.85, 0.2, false, -13.3, 3.32};

/* Safety 0.9. Rodas5P may grow by 8, and Radau by 5, since it extrapolates its first guess. */
static const gb_step_rule GB_ROSENBROCK_RULE = {-0.15, 1, 0, true, -7, 3};
static const gb_step_rule GB_RADAU_RULE = {-0.15, 1, 0, true, -7, 2.32};

/* A step that stood is followed by one at least a fifth as long. */
#define GB_LOG_LEAST_RATIO (-2.3)

/* The last accepted step. All zeros if there is none. */
typedef struct {
  bool exists;
  double log_h, log_error;
} gb_step_memory;

/* The ratio at which the error would just meet the tolerance. */
GB_INLINE double gb_elementary_ratio(double error, int k) { return gb_rough_pow(error, -1.0 / k); }

/* `log_error` is that of step->error, which a stepper may know sooner. */
GB_INLINE double gb_ratio_after_success(const gb_step_rule *rule, gb_step_memory *last,
                                        const gb_step *step, double log_error, int k) {
  double exponent = -1.0 / k, log_h = rule->predicts ? gb_rough_log2(step->h) : 0;
  double log_ratio = rule->log_safety + exponent * rule->gain * log_error;
  if (rule->memory != 0) log_ratio -= exponent * rule->memory * last->log_error;
  if (rule->predicts && last->exists) {
    double known = rule->log_safety + log_h - last->log_h - exponent * last->log_error;
    log_ratio = gb_min(known + 2 * exponent * log_error, log_ratio);
  }
  *last = (gb_step_memory){true, log_h, gb_max(log_error, rule->least_log_error)};
  /* No growth just after a rejection. */
  return gb_rough_exp2(
      gb_clamp(log_ratio, GB_LOG_LEAST_RATIO, step->failures ? 0 : rule->log_most_ratio));
}

/* Limits the ratio that a rejected step's error suggests. A first step was a guess, so it may
   shrink further; a second rejection shows that the error does not follow h^k, so it halves at
   least. */
GB_INLINE double gb_limit_retry(double ratio, const gb_step *step, bool is_first_step) {
  return gb_clamp(ratio, is_first_step ? 0.02 : 0.2, step->failures ? 0.5 : 0.85);
}

GB_INLINE double gb_ratio_after_rejection(const gb_step_rule *rule, const gb_step_memory *last,
                                          const gb_step *step, int k) {
  double ratio = gb_rough_exp2(rule->log_safety) * gb_elementary_ratio(step->error, k);
  return gb_limit_retry(ratio, step, !last->exists);
}

/* Where a factorisation is costly, keeps the size unless it would change by much. The lower limit
   is the safety factor, so the held step is still expected to stand. */
GB_INLINE double gb_hold_step_size(const gb_system *system, double ratio) {
  const double hold_above = 0.9, hold_below = 1.5;
  return ratio > hold_above && ratio < hold_below && gb_factorization_is_costly(system) ? 1 : ratio;
}

/* For checkpoints of layout 5, in which some methods kept these as plain numbers. */
static inline gb_step_memory gb_step_memory_from(double h, double error) {
  return h == 0 ? (gb_step_memory){0}
                : (gb_step_memory){true, gb_rough_log2(h), gb_rough_log2(error)};
}

static inline void gb_step_memory_transfer(gb_step_memory *last, gb_archive *archive) {
  gb_archive_flag(archive, &last->exists);
  gb_archive_bits(archive, &last->log_h, 1);
  gb_archive_bits(archive, &last->log_error, 1);
}

/* ---- The size itself ---- */

/* After an attempt that gave no error estimate, such as one whose iteration failed. */
#define GB_SHRINK_ON_FAILURE 0.25

/* Every retry is shorter by at least this much, so that retries come to an end. */
#define GB_LEAST_SHRINK 0.95

/* A step may stretch this much to reach the end, which is within the controllers' safety factor. */
#define GB_MOST_STRETCH 1.05

/* The size to try: h, but landing on the end with no sliver left over. */
GB_INLINE double gb_fit_step(double h, double max_step, double remaining) {
  h = gb_min(h, max_step);
  if (remaining <= gb_min(GB_MOST_STRETCH * h, max_step * (1 + 4 * DBL_EPSILON))) return remaining;
  return remaining < 2 * h ? remaining / 2 : h;
}

/* A zero error estimate gives no bound on the next step. Where f cannot be examined, its growth is
   limited so that f is at least sampled across the span. That guarantees nothing. */
#define GB_ZERO_ERROR 1e-13

GB_INLINE double gb_limit_blind_step(double planned, double taken, double span) {
  const double samples = 24;
  return gb_min(planned, gb_max(span / samples, taken));
}

/* The size after a step of `taken`, for which `planned` had been proposed. A step that was cut
   short to land on an end does not shorten the next. */
GB_INLINE double gb_next_size(double planned, double taken, double ratio, double max_step) {
  bool was_cut_short = taken < 0.5 * planned && taken < 0.99 * max_step && ratio >= 1;
  return was_cut_short ? gb_max(planned, taken * ratio) : taken * ratio;
}

#endif

/* Questions about how f treats small components, answered by calling it near a point. Each compares
   a row of f with itself, so no answer depends on units. A NaN counts as no evidence. */
#ifndef GB_PROBES_H
#define GB_PROBES_H

#include "model/system.h"

/* This share of a value stands for 0, where f may not be defined. */
#define GB_VANISHING 0x1p-60

/* A rate vanishes with some values if no more than this share of it is left. */
#define GB_MOST_SOURCE 0.25

typedef struct {
  gb_system *system;
  double t, h; /* h is the signed step under review */
  const double *y;
  double *f, *y_moved, *f_moved; /* room for a state each */
} gb_rate_probe;

/* Fills probe->f. The functions below need that first, unless they say otherwise. */
gb_status gb_begin_probing(const gb_rate_probe *probe);

/* Whether f takes component i away from 0 as the run goes on. */
bool gb_moves_outwards(const gb_rate_probe *probe, size_t i);

/* Fills `sources` with what is left of f when the members vanish. */
gb_status gb_measure_sources(const gb_rate_probe *probe, const bool *members, double *sources);

/* Drops members until the rates of the rest vanish with their values, as for a population and
   unlike a product. Their errors then scale with them. Gives up after a few rounds, or once no
   member is `wanted`; *is_settled tells whether it finished. */
gb_status gb_keep_self_driven(const gb_rate_probe *probe, bool *members, const bool *wanted,
                              bool *is_settled);

/* Whether time, or the other components, could turn the decay of the `judged` members into growth.
   `later` is the state with others as they may yet become. */
gb_status gb_may_grow_again(const gb_rate_probe *probe, const bool *members, const bool *judged,
                            const double *later, bool *may_grow);

/* Fills `terms` with about |J| |y|: the size of the terms that depend on the state. */
gb_status gb_measure_terms(const gb_rate_probe *probe, double *terms);

/* df_i/dy_i over a move of y_i. Overwrites f_moved. */
gb_status gb_measure_own_rate(const gb_rate_probe *probe, size_t i, double move, double *rate);

/* Fills f with h times the second difference of f over 0, 1 and 2 times `reach`, in the members
   alone. Needs no gb_begin_probing. */
gb_status gb_measure_curvature(const gb_rate_probe *probe, const bool *members,
                               const double *reach);

/* Fills f with a sample of the rounding error in f. Needs no gb_begin_probing. */
gb_status gb_measure_noise(const gb_rate_probe *probe);

/* M_ii, which turns a change of y_i into the units of h f_i. */
double gb_own_mass(const gb_system *system, size_t i);

#endif

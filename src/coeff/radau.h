/* Radau IIA with s = 3, 5 and 7 stages (Hairer and Wanner, sections IV.5 and IV.8).

   A step's polynomial p(theta) has degree s, is 0 at 0, and takes the stage increments Z_i at the
   nodes. The inverse of the Butcher matrix A maps the Z_i to the slopes of p there. */
#ifndef GB_RADAU_H
#define GB_RADAU_H

enum { GB_RADAU_MAX_STAGES = 7 };

typedef double gb_radau_row[GB_RADAU_MAX_STAGES];

typedef struct {
  gb_radau_row nodes; /* the zeros c_i of P_s(2c - 1) - P_(s-1)(2c - 1), with Legendre's P */

  /* T^-1 A^-1 T is gamma, then blocks {{a, -b}, {b, a}}; the eigenvalues read gamma, a, b, ... */
  gb_radau_row eigenvalues;
  gb_radau_row to_stages[GB_RADAU_MAX_STAGES], to_modes[GB_RADAU_MAX_STAGES]; /* T and T^-1 */

  /* From Z to the coefficients of p in (theta - 1)^j, j = 1..s. */
  gb_radau_row to_powers[GB_RADAU_MAX_STAGES];

  /* With w = prod (theta - c_i), a stiff component's interpolation error goes as theta w, which
     peaks at `probe`. The rows give p and p' there, and p' at 0, from Z. */
  double probe;
  gb_radau_row probe_value, probe_slope, start_slope;

  /* A slow component's goes as the integral W of w, and its defect as w. So its filtered defect at
     theta, times gamma max |W| / |w(theta)|, is its largest error. A stiff component needs a gain
     of 1 at the probe, which therefore has the larger of the two. */
  double probe_gain, start_gain;
} gb_radau_scheme;

extern const gb_radau_scheme gb_radau_3, gb_radau_5, gb_radau_7;

#endif

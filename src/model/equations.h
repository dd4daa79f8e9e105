/* The callbacks that give the equations, and their compiled forms. */
#ifndef GB_EQUATIONS_H
#define GB_EQUATIONS_H

#include "model/compiled.h"

typedef struct {
  gb_rhs_fn callback;    /* NULL if there is no such part */
  gb_compiled *compiled; /* or NULL */
  void *context;
} gb_rhs_part;

typedef struct {
  gb_rhs_part f, f_explicit;
  gb_jac_fn jac;
  void *context;
  bool splits_f;        /* the method takes f_explicit apart */
  bool adds_f_explicit; /* it does not, so gb_rhs gives the sum */
  double *explicit_part;
} gb_equations;

/* Calls the compiled form, and the callback only if that declines. Returns whether it failed. */
static inline bool gb_call_fails(gb_rhs_part part, double t, const double *y, double *dydt) {
  if (part.compiled && !part.compiled->entry(&part.compiled->frame, t, y, dydt)) return false;
  return part.callback(part.context, t, y, dydt);
}

#endif

/* What the driver asks of a method. A stepper attempts steps and proposes sizes; the driver decides
   where steps end, retries, and keeps the time. */
#ifndef GB_STEPPER_H
#define GB_STEPPER_H

#include "base/archive.h"
#include "control/step.h"
#include "methods/polynomial.h"
#include "model/system.h"

enum { GB_MAX_SUBSTEPS = 100000 };

typedef struct gb_stepper gb_stepper;

typedef struct {
  /* Forgets the past. The next step starts from y, whose derivative is `slope`. */
  void (*restart)(gb_stepper *stepper, const double *y, const double *slope);

  /* Sets y_new, error and order, and leaves the history alone. After a numerical failure the driver
     tries a shorter step. */
  gb_status (*attempt)(gb_stepper *stepper, gb_step *step);

  /* The attempt stands, or failed its error test. Each returns the next size over this one. */
  double (*accept)(gb_stepper *stepper, const gb_step *step);
  double (*reject)(gb_stepper *stepper, const gb_step *step);

  /* The step just accepted as y_new + sum c_j u^j, j = 1..degree, where u runs from -1 to 0.
     Writes the vectors c_j one after the other and returns the degree. */
  int (*interpolant)(gb_stepper *stepper, const gb_step *step, double *c);

  /* Writes or reads all that the next step depends on. */
  void (*transfer)(gb_stepper *stepper, gb_archive *archive);
} gb_stepper_ops;

struct gb_stepper {
  const gb_stepper_ops *ops;
  gb_system *system;
  int first_order;        /* of the error estimate of the first step after a restart */
  bool has_history;       /* its formulas reach back over earlier steps */
  gb_end_slope end_slope; /* of the last attempt. A method that is stable at any step needs none */
};

/* A line of the table of methods. */
typedef struct gb_method_info {
  const char *name;
  int order;
  unsigned traits;
  const gb_tableau *tableau; /* of a Runge-Kutta method */
  /* May return anything once the system's arena has failed. */
  gb_stepper *(*create)(gb_system *system, const struct gb_method_info *info,
                        const gb_method *method);
} gb_method_info;

enum {
  GB_IMPLICIT = 1 << 0,
  GB_ADAPTIVE = 1 << 1,
  GB_PREDICTS = 1 << 2,
  GB_VARIABLE_ORDER = 1 << 3, /* so never at a fixed step */
  GB_MULTISTEP = 1 << 4,
  GB_HAS_ENGINE = 1 << 5, /* pathsim's GEAR and ESDIRK methods, which can be driven by hand */

  /* What it needs of the system. */
  GB_USES_JACOBIAN_IN_FORMULA = 1 << 6,
  GB_ITERATES_ONCE = 1 << 7, /* often, so the Jacobian's errors leak from conserved sums */

  /* The options that it takes. */
  GB_TAKES_MAX_ORDER = 1 << 8,
  GB_TAKES_STARTUP = 1 << 9,
  GB_TAKES_OPTIMIZER = 1 << 10,
  GB_TAKES_ROOT_FINDER = 1 << 11,
  GB_TAKES_TABLEAU = 1 << 12,
};

typedef gb_stepper *gb_stepper_factory(gb_system *system, const gb_method_info *info,
                                       const gb_method *method);

gb_stepper_factory gb_auto_new, gb_bdf_new, gb_gear_new, gb_radau_new, gb_rosenbrock_new,
    gb_runge_kutta_new;

/* For a tableau whose last two stages share a node: h times the largest eigenvalue, as the last
   attempt saw it (Hairer and Wanner II, section IV.2). */
double gb_runge_kutta_stiffness(gb_stepper *stepper);

/* The stepper for the first steps of a method that takes `startup`. */
gb_stepper *gb_starter_new(gb_system *system, const gb_method *method);

/* Ends with a line whose name is NULL. */
extern const gb_method_info gb_method_table[];

/* Ignores letter case. NULL if there is no such method. */
const gb_method_info *gb_find_method(const char *name);

/* The caller's struct brought up to this version's size. NULL means "auto". */
gb_method gb_method_in_full(const gb_method *method);

/* The method's line of the table, or for "RK" one worked out from its tableau. */
gb_method_info gb_method_info_of(const gb_method *method);

/* The method's starter: the one given, or its default. */
gb_method gb_startup_of(const gb_method *method);

gb_status gb_check_method(const gb_method *method, gb_error *error);

gb_status gb_check_method_takes_mass(const gb_method *method, gb_error *error);

/* For a method that has passed the check. Give the system its needs first. */
gb_needs gb_method_needs(const gb_system *system, const gb_method *method);
gb_stepper *gb_stepper_new(gb_system *system, const gb_method *method);

#endif

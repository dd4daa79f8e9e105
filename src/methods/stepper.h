/* What the driver asks of a method. A stepper attempts steps and proposes sizes; the driver decides
   where steps end, retries, and keeps the time. */
#ifndef GB_STEPPER_H
#define GB_STEPPER_H

#include "model/system.h"

enum { GB_MAX_DEGREE = 7 };

typedef struct {
  double t, h; /* on the local clock; h is negative in a backward run */
  const double *y;
  double *y_new;
  double error; /* in tolerances: the step stands if this is at most 1 */
  int failures; /* earlier attempts at this step */
} gb_step;

typedef struct gb_stepper gb_stepper;

typedef struct {
  /* Forgets the past. The next step starts from y, whose derivative is `slope`. */
  void (*restart)(gb_stepper *stepper, const double *y, const double *slope);

  /* Sets y_new and error, and leaves the history alone. After a numerical failure the driver tries
     a shorter step. */
  gb_status (*attempt)(gb_stepper *stepper, gb_step *step);

  /* The attempt stands, or failed its error test. Each returns the next size over this one. */
  double (*accept)(gb_stepper *stepper, const gb_step *step);
  double (*reject)(gb_stepper *stepper, const gb_step *step);

  /* The step just accepted as y_new + sum c_j u^j, j = 1..degree, where u runs from -1 to 0.
     Writes the vectors c_j one after the other and returns the degree. */
  int (*interpolant)(gb_stepper *stepper, const gb_step *step, double *c);
} gb_stepper_ops;

struct gb_stepper {
  const gb_stepper_ops *ops;
  gb_system *system;
  int first_order; /* of the error estimate of the first step after a restart */
};

/* A line of the table of methods. */
typedef struct gb_method_info {
  const char *name;
  int order;
  unsigned traits;
  /* May return anything once the system's arena has failed. */
  gb_stepper *(*create)(gb_system *system, const struct gb_method_info *info,
                        const gb_method *method);
} gb_method_info;

enum {
  GB_IMPLICIT = 1 << 0,
  GB_ADAPTIVE = 1 << 1,
  GB_PREDICTS = 1 << 2,
  GB_VARIABLE_ORDER = 1 << 3, /* takes max_order */
};

typedef gb_stepper *gb_stepper_factory(gb_system *system, const gb_method_info *info,
                                       const gb_method *method);

gb_stepper_factory gb_bdf_new;

/* Ends with a line whose name is NULL. */
extern const gb_method_info gb_method_table[];

/* Ignores letter case. NULL if there is no such method. */
const gb_method_info *gb_find_method(const char *name);

/* The caller's struct brought up to this version's size. NULL means "auto". */
gb_method gb_method_in_full(const gb_method *method);

gb_status gb_check_method(const gb_method *method, gb_error *error);

/* For a method that has passed the check. */
gb_stepper *gb_stepper_new(gb_system *system, const gb_method *method);

#endif

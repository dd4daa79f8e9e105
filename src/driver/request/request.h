/* What a caller asks for: a problem and options, checked, copied and matched with a checkpoint. */
#ifndef GB_REQUEST_H
#define GB_REQUEST_H

#include "base/archive.h"
#include "methods/stepper.h"

typedef struct {
  gb_problem problem;
  gb_options options;
  double direction; /* 1 or -1 */
  gb_method_info method;
  uint64_t fingerprint; /* of the method's options */
} gb_request;

/* Brings the caller's structs up to this version's size and refuses what is wrong. The arrays are
   still the caller's. */
gb_status gb_check_request(const gb_problem *problem, const gb_options *options,
                           gb_request *request, gb_error *error);

gb_status gb_check_state(const char *name, const gb_problem *problem, const double *y,
                         const gb_options *options, gb_error *error);

/* The least `every`, relative to t: four times the slack within which two times count as one. */
#define GB_SHORTEST_PERIOD (16 * DBL_EPSILON)

gb_status gb_check_events(const gb_problem *problem, gb_error *error);

static inline bool gb_has_action(const gb_event *event) {
  return event->action || event->numbered_action;
}

/* Event k of a caller's array, whose header may be older than ours. */
gb_event gb_given_event(const gb_problem *problem, size_t k);

/* Replaces the arrays by copies in the arena, and drops options.method. Check the arena afterwards.
 */
void gb_own_request(gb_request *request, gb_arena *arena);

/* Whether two requests, with structs of this version's size, agree in all but their contexts.
   Callbacks, and what a method points to, are compared by address. */
bool gb_same_request(const gb_request *a, const gb_request *b);

uint64_t gb_method_fingerprint(const gb_method *method);

/* How a checkpoint that may be restored differs from the request. */
typedef struct {
  bool in_mass, in_names;
  char saved_name[64]; /* the first that differs, perhaps cut short */
  const char *own_name;
} gb_differences;

/* Writes the settings, or reads them. Refuses one that must match and does not, and notes the other
   differences in `found`, which starts as zeros. */
gb_status gb_transfer_settings(const gb_request *request, const gb_mass *mass, gb_archive *archive,
                               gb_differences *found, gb_error *error);

gb_status gb_refuse_setting(const char *setting, gb_error *error);

#endif

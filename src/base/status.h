/* Reporting failures. */
#ifndef GB_STATUS_H
#define GB_STATUS_H

#include "gearbox.h"

/* Writes the message, if there is somewhere to write it. */
__attribute__((format(printf, 2, 3), cold)) void gb_explain(gb_error *error, const char *format,
                                                            ...);

#define GB_FAIL(error, status, ...) (gb_explain(error, __VA_ARGS__), (status))
#define GB_REFUSE(error, ...) GB_FAIL(error, GB_BAD_ARGUMENT, __VA_ARGS__)
#define GB_OUT_OF_MEMORY(error) GB_FAIL(error, GB_NO_MEMORY, "not enough memory")

/* Returns from the calling function unless the call gives GB_OK. */
#define GB_TRY(call)                    \
  do {                                  \
    gb_status tried_ = (call);          \
    if (tried_ != GB_OK) return tried_; \
  } while (0)

/* A failure of the mathematics, as opposed to one of the caller or the machine. */
static inline bool gb_is_numerical(gb_status status) { return status <= GB_MAX_STEPS; }

/* The message for a struct that is larger than this library's. */
#define GB_LATER_HEADER "built for a later gearbox than this one, " GB_VERSION

#endif

/* Sizes beyond which a request is refused. docs/solving.md lists them. */
#ifndef GB_LIMITS_H
#define GB_LIMITS_H

#define GB_MAX_EQUATIONS 10000000
#define GB_MAX_JACOBIAN_ENTRIES 2e8
#define GB_MAX_SAVED_NUMBERS 2e8 /* under saveat */
#define GB_MAX_DENSE_NUMBERS 5e8 /* when every step is stored */
#define GB_MIN_RTOL 1e-14

#endif

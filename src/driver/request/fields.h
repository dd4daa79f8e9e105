/* The one description of every field of gb_problem, gb_options and gb_event. Range checks, copies,
   comparisons, a checkpoint's settings and Lua's option table all follow from it. */
#ifndef GB_FIELDS_H
#define GB_FIELDS_H

#include "driver/request/request.h"

typedef enum {
  GB_FIELD_NUMBER,  /* double */
  GB_FIELD_COUNT,   /* int64_t */
  GB_FIELD_FLAG,    /* bool */
  GB_FIELD_SIZE,    /* size_t */
  GB_FIELD_OTHER,   /* any other value that is compared by its bytes, such as a callback */
  GB_FIELD_CONTEXT, /* says where a request runs, not what it computes: never compared */
  GB_FIELD_METHOD,  /* not copied, since a stepper keeps what it needs */
  /* The rest point to memory that a solver copies. */
  GB_FIELD_TEXT,
  GB_FIELD_NUMBERS,
  GB_FIELD_ARRAY, /* of items that have no padding and own no memory */
  GB_FIELD_TEXTS,
  GB_FIELD_EVENTS
} gb_field_kind;

/* The values that a number or a count may have, or for GB_RANGE_FINITE each of a list. */
typedef enum {
  GB_RANGE_ANY,         /* or check.c has a rule of its own */
  GB_RANGE_FINITE,      /* for lists of times */
  GB_RANGE_STEP,        /* positive. In C, 0 stands for the default */
  GB_RANGE_FINITE_STEP, /* the same, and finite */
  GB_RANGE_LIMIT        /* a count of 1 or more. In Lua, math.huge stands for the largest */
} gb_field_range;

typedef struct {
  const char *option; /* its name in Lua and in messages, or NULL */
  size_t place, size; /* in bytes, within the struct that the table describes */
  gb_field_kind kind;
  gb_field_range range;
  size_t item_size, count_place; /* of an array, whose length is the size_t at that place */

  /* If a checkpoint must match this field, the words for it in a refusal. These fields are part of
     the checkpoint format, in the order of their rows. */
  const char *setting;
} gb_field;

/* The rows for a gb_request: OPTION(its name in Lua, member, kind, details...), or FIELD(member,
   kind, details...) for a member that has no option of its own. The binding reads an option of kind
   NUMBER, COUNT, FLAG or NUMBERS from its row alone. */
#define GB_REQUEST_FIELDS(OPTION, FIELD)                                                         \
  OPTION(f, problem.f, GB_FIELD_OTHER)                                                           \
  OPTION(y0, problem.y0, GB_FIELD_NUMBERS, GB_ITEMS(double, problem.n))                          \
  OPTION(tspan, problem.t0, GB_FIELD_NUMBER)                                                     \
  FIELD(problem.t1, GB_FIELD_NUMBER)                                                             \
  OPTION(method, options.method, GB_FIELD_METHOD, .setting = "method")                           \
  FIELD(fingerprint, GB_FIELD_COUNT, .setting = "set of method options")                         \
  FIELD(problem.n, GB_FIELD_SIZE, .setting = "number of components in y0")                       \
  FIELD(problem.event_count, GB_FIELD_SIZE, .setting = "number of events")                       \
  FIELD(direction, GB_FIELD_NUMBER, .setting = "direction of tspan")                             \
  OPTION(dt, options.dt, GB_FIELD_NUMBER, .range = GB_RANGE_STEP,                                \
         .setting = "fixed step (dt or steps)")                                                  \
  OPTION(steps, options.steps, GB_FIELD_COUNT, .range = GB_RANGE_STEP)                           \
  OPTION(rtol, options.rtol, GB_FIELD_NUMBER, .setting = "rtol")                                 \
  OPTION(atol, options.atol, GB_FIELD_NUMBER, .setting = "atol")                                 \
  FIELD(options.atols, GB_FIELD_NUMBERS, GB_ITEMS(double, problem.n))                            \
  OPTION(saveat, options.saveat, GB_FIELD_NUMBERS, GB_ITEMS(double, options.saveat_count))       \
  FIELD(options.saveat_count, GB_FIELD_SIZE)                                                     \
  FIELD(options.saveat_spacing, GB_FIELD_NUMBER)                                                 \
  OPTION(tstops, problem.tstops, GB_FIELD_NUMBERS, GB_ITEMS(double, problem.tstop_count),        \
         .range = GB_RANGE_FINITE)                                                               \
  FIELD(problem.tstop_count, GB_FIELD_SIZE)                                                      \
  OPTION(first_step, options.first_step, GB_FIELD_NUMBER, .range = GB_RANGE_FINITE_STEP)         \
  OPTION(max_step, options.max_step, GB_FIELD_NUMBER, .range = GB_RANGE_STEP)                    \
  OPTION(max_steps, options.max_steps, GB_FIELD_COUNT, .range = GB_RANGE_LIMIT)                  \
  OPTION(jac, problem.jac, GB_FIELD_OTHER)                                                       \
  OPTION(band, problem.band_lower, GB_FIELD_OTHER)                                               \
  FIELD(problem.band_upper, GB_FIELD_OTHER)                                                      \
  OPTION(on_step, options.on_step, GB_FIELD_OTHER)                                               \
  OPTION(f_explicit, problem.f_explicit, GB_FIELD_OTHER)                                         \
  OPTION(events, problem.events, GB_FIELD_EVENTS, GB_ITEMS(gb_event, problem.event_count))       \
  OPTION(mass, problem.mass, GB_FIELD_ARRAY, GB_ITEMS(gb_entry, problem.mass_count))             \
  FIELD(problem.mass_count, GB_FIELD_SIZE)                                                       \
  OPTION(sparsity, problem.sparsity, GB_FIELD_ARRAY, GB_ITEMS(gb_entry, problem.sparsity_count)) \
  FIELD(problem.sparsity_count, GB_FIELD_SIZE)                                                   \
  OPTION(nonnegative, problem.nonnegative, GB_FIELD_ARRAY, GB_ITEMS(bool, problem.n))            \
  OPTION(switches, options.ignores_switches, GB_FIELD_FLAG)                                      \
  OPTION(verify, options.verify, GB_FIELD_FLAG)                                                  \
  FIELD(options.before_solve, GB_FIELD_CONTEXT)                                                  \
  FIELD(problem.names, GB_FIELD_TEXTS, GB_ITEMS(const char *, problem.n))                        \
  FIELD(problem.f_is_slow, GB_FIELD_FLAG)                                                        \
  FIELD(problem.size, GB_FIELD_SIZE)                                                             \
  FIELD(problem.context, GB_FIELD_CONTEXT)                                                       \
  FIELD(problem.compiled_f, GB_FIELD_CONTEXT)                                                    \
  FIELD(problem.compiled_f_explicit, GB_FIELD_CONTEXT)                                           \
  FIELD(problem.compiled_g, GB_FIELD_CONTEXT)                                                    \
  FIELD(options.size, GB_FIELD_SIZE)                                                             \
  FIELD(options.context, GB_FIELD_CONTEXT)                                                       \
  FIELD(options.on_warning, GB_FIELD_CONTEXT)                                                    \
  FIELD(options.poll, GB_FIELD_CONTEXT)                                                          \
  FIELD(options.alloc, GB_FIELD_CONTEXT)                                                         \
  FIELD(options.alloc_context, GB_FIELD_CONTEXT)

#define GB_ITEMS(type, count) .item_size = sizeof(type), .count_place = offsetof(gb_request, count)

#define GB_MEMBER(type, member, ...)                                                \
  .place = offsetof(type, member), .size = sizeof(__typeof__(((type *)0)->member)), \
  .kind = __VA_ARGS__
#define GB_OPTION_ROW(name, ...) {.option = #name, GB_MEMBER(gb_request, __VA_ARGS__)},
#define GB_FIELD_ROW(...) {GB_MEMBER(gb_request, __VA_ARGS__)},

/* The tables are in the header so that a loop over one unrolls to code for just the rows that it
   acts on, which keeps the set-up of a small solve cheap. */
static const gb_field gb_request_fields[] = {GB_REQUEST_FIELDS(GB_OPTION_ROW, GB_FIELD_ROW)};

static const gb_field gb_event_fields[] = {
    {GB_MEMBER(gb_event, size, GB_FIELD_SIZE)},
    {GB_MEMBER(gb_event, g, GB_FIELD_OTHER)},
    {GB_MEMBER(gb_event, action, GB_FIELD_OTHER)},
    {GB_MEMBER(gb_event, direction, GB_FIELD_OTHER)},
    {GB_MEMBER(gb_event, terminal, GB_FIELD_COUNT)},
    {GB_MEMBER(gb_event, name, GB_FIELD_TEXT)},
    {GB_MEMBER(gb_event, numbered_action, GB_FIELD_OTHER)},
    {GB_MEMBER(gb_event, at, GB_FIELD_NUMBERS), .item_size = sizeof(double),
     .count_place = offsetof(gb_event, at_count)},
    {GB_MEMBER(gb_event, at_count, GB_FIELD_SIZE)},
    {GB_MEMBER(gb_event, every, GB_FIELD_NUMBER)},
    {GB_MEMBER(gb_event, from, GB_FIELD_NUMBER)},
    {GB_MEMBER(gb_event, to, GB_FIELD_NUMBER)},
    {GB_MEMBER(gb_event, has_from, GB_FIELD_FLAG)},
    {GB_MEMBER(gb_event, has_to, GB_FIELD_FLAG)},
};

#define GB_FOR_EACH_FIELD(field, table)                             \
  _Pragma("GCC unroll 128") for (const gb_field *(field) = (table); \
                                 (field) < (table) + GB_LENGTH(table); (field)++)

/* The field of a struct, as an lvalue of that type. */
#define GB_FIELD_OF(base, field, type) (*(type *)((char *)(base) + (field)->place))

/* The value of a field that is a pointer of any type. */
static inline const void *gb_field_pointer(const void *base, const gb_field *field) {
  const void *pointer;
  memcpy(&pointer, (const char *)base + field->place, sizeof pointer);
  return pointer;
}

static inline void gb_set_field_pointer(void *base, const gb_field *field, const void *pointer) {
  memcpy((char *)base + field->place, &pointer, sizeof pointer);
}

static inline size_t gb_field_length(const void *base, const gb_field *field) {
  return *(const size_t *)((const char *)base + field->count_place);
}

#endif

/* The tables that describe a request's fields, and what follows from them. */
#include "driver/request/fields.h"

#include "harness.h"

/* Sets the bytes of a struct's members, and clears its padding. A compiler that cannot tell them
   apart clears all, and check_cover then finds only gaps that padding cannot explain. */
#if defined(__has_builtin) && __has_builtin(__builtin_clear_padding)
#define MARK_MEMBERS(object) \
  (memset(object, 255, sizeof *(object)), __builtin_clear_padding(object))
#else
#define MARK_MEMBERS(object) memset(object, 0, sizeof *(object))
#endif

static void check_cover(const gb_field *table, size_t count, const void *members, size_t size) {
  size_t gap = 0;
  for (size_t at = 0; at < size; at++) {
    int rows = 0;
    for (size_t k = 0; k < count; k++)
      rows += at >= table[k].place && at < table[k].place + table[k].size;
    gap = rows ? 0 : gap + 1;
    CHECK(rows <= 1 && gap < sizeof(double));
    CHECK(rows == 1 || ((const char *)members)[at] == 0);
  }
}

static void describe_every_byte_once(void) {
  gb_request request;
  gb_event event;
  MARK_MEMBERS(&request);
  MARK_MEMBERS(&event);
  check_cover(gb_request_fields, COUNT(gb_request_fields), &request,
              offsetof(gb_request, options) + sizeof(gb_options));
  check_cover(gb_event_fields, COUNT(gb_event_fields), &event, sizeof event);
}

static void have_kinds_that_fit_their_members(void) {
  static const size_t sizes[] = {[GB_FIELD_NUMBER] = sizeof(double),
                                 [GB_FIELD_COUNT] = sizeof(int64_t),
                                 [GB_FIELD_FLAG] = sizeof(bool),
                                 [GB_FIELD_SIZE] = sizeof(size_t)};
  for (size_t k = 0; k < COUNT(gb_request_fields); k++) {
    const gb_field *field = &gb_request_fields[k];
    if (field->kind < GB_FIELD_OTHER) CHECK(field->size == sizes[field->kind]);
    if (field->kind > GB_FIELD_OTHER) CHECK(field->size == sizeof(void *));
    CHECK((field->item_size > 0) == (field->kind > GB_FIELD_TEXT));
    CHECK(field->range == GB_RANGE_ANY || field->option);
  }
}

/* All that a caller owns. */
typedef struct {
  double y0[2], atols[2], saveat[2], tstops[2], at[2];
  gb_entry mass[2], sparsity[2];
  bool nonnegative[2];
  const char *names[2];
  char texts[3][2];
  gb_event events[2];
} arrays;

static gb_request full_request(arrays *a) {
  *a = (arrays){
      .y0 = {1, 2},
      .atols = {3, 4},
      .saveat = {5, 6},
      .tstops = {7, 8},
      .at = {9, 10},
      .mass = {{0, 0, 1}, {1, 1, 2}},
      .sparsity = {{0, 1, 0}, {1, 0, 0}},
      .nonnegative = {true, true},
      .names = {a->texts[0], a->texts[1]},
      .texts = {"x", "v", "e"},
      .events = {GB_EVENT_INIT,
                 {.size = sizeof(gb_event), .name = a->texts[2], .at = a->at, .at_count = 2}}};
  return (gb_request){.problem = {.n = 2,
                                  .y0 = a->y0,
                                  .tstops = a->tstops,
                                  .tstop_count = 2,
                                  .mass = a->mass,
                                  .mass_count = 2,
                                  .sparsity = a->sparsity,
                                  .sparsity_count = 2,
                                  .events = a->events,
                                  .event_count = 2,
                                  .nonnegative = a->nonnegative,
                                  .names = a->names},
                      .options = {.atols = a->atols, .saveat = a->saveat, .saveat_count = 2}};
}

static void tell_requests_apart_by_any_field_but_a_context(void) {
  static const gb_method bdf = GB_METHOD_INIT("BDF");
  arrays first, second;
  gb_request a = full_request(&first), b = full_request(&second);
  CHECK(gb_same_request(&a, &b));
  for (size_t k = 0; k < COUNT(gb_request_fields); k++) {
    const gb_field *field = &gb_request_fields[k];
    b = full_request(&second);
    if (field->kind == GB_FIELD_METHOD)
      b.options.method = &bdf;
    else if (field->kind < GB_FIELD_METHOD)
      GB_FIELD_OF(&b, field, char) ^= 1;
    else if (field->kind == GB_FIELD_NUMBERS || field->kind == GB_FIELD_ARRAY)
      ((char *)gb_field_pointer(&b, field))[2 * field->item_size - 1] ^= 1;
    else if (field->kind == GB_FIELD_TEXTS)
      second.texts[1][0] = 'w';
    else
      second.texts[2][0] = 'w';
    CHECK(gb_same_request(&a, &b) == (field->kind == GB_FIELD_CONTEXT));
  }
  b = full_request(&second);
  second.events[1].terminal = 1;
  CHECK(!gb_same_request(&a, &b));
  b = full_request(&second);
  second.at[1] = 11;
  CHECK(!gb_same_request(&a, &b));
}

static void leave_no_array_of_the_callers_in_a_copy(void) {
  arrays first, second;
  gb_request original = full_request(&first), copy = full_request(&second);
  gb_arena arena = {0};
  gb_own_request(&copy, &arena);
  memset(&second, 0, sizeof second);
  CHECK(!arena.failed && gb_same_request(&original, &copy));
  gb_arena_free(&arena);
}

int main(int argc, char **argv) {
  static const test_case cases[] = {
      CASE(describe_every_byte_once),
      CASE(have_kinds_that_fit_their_members),
      CASE(tell_requests_apart_by_any_field_but_a_context),
      CASE(leave_no_array_of_the_callers_in_a_copy),
  };
  return run_cases(cases, COUNT(cases), argc, argv);
}

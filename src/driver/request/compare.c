/* Whether two requests ask for the same. */
#include "driver/request/fields.h"

static bool same_fields(const gb_field *table, size_t count, const void *a, const void *b);

static bool same_text(const char *a, const char *b) { return a && b ? strcmp(a, b) == 0 : a == b; }

static bool same_item(const gb_field *field, const void *a, const void *b) {
  if (field->kind == GB_FIELD_EVENTS)
    return same_fields(gb_event_fields, GB_LENGTH(gb_event_fields), a, b);
  return same_text(*(const char *const *)a, *(const char *const *)b);
}

static bool same_array(const gb_field *field, const char *a, const char *b, size_t count) {
  if (field->kind == GB_FIELD_NUMBERS || field->kind == GB_FIELD_ARRAY)
    return memcmp(a, b, count * field->item_size) == 0;
  for (size_t k = 0; k < count; k++)
    if (!same_item(field, a + k * field->item_size, b + k * field->item_size)) return false;
  return true;
}

static bool same_field(const gb_field *field, const char *a, const char *b) {
  if (field->kind == GB_FIELD_CONTEXT) return true;
  if (field->kind < GB_FIELD_METHOD)
    return memcmp(a + field->place, b + field->place, field->size) == 0;
  const void *first = gb_field_pointer(a, field), *second = gb_field_pointer(b, field);
  if (!first || !second) return first == second;
  if (field->kind == GB_FIELD_METHOD) return memcmp(first, second, sizeof(gb_method)) == 0;
  if (field->kind == GB_FIELD_TEXT) return same_text(first, second);
  size_t count = gb_field_length(a, field);
  return count == gb_field_length(b, field) && same_array(field, first, second, count);
}

static bool same_fields(const gb_field *table, size_t count, const void *a, const void *b) {
  for (size_t k = 0; k < count; k++)
    if (!same_field(&table[k], a, b)) return false;
  return true;
}

bool gb_same_request(const gb_request *a, const gb_request *b) {
  return same_fields(gb_request_fields, GB_LENGTH(gb_request_fields), a, b);
}

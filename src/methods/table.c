/* The table of methods, and the checking of their options. */
#include "methods/stepper.h"

const gb_method_info gb_method_table[] = {
    {"auto", 5, GB_IMPLICIT | GB_ADAPTIVE | GB_PREDICTS, gb_bdf_new},
    {"BDF", 5, GB_IMPLICIT | GB_ADAPTIVE | GB_PREDICTS | GB_VARIABLE_ORDER, gb_bdf_new},
    {0},
};

/* ASCII only, whatever the host's locale. */
static int lower_case(int c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; }

static bool same_name(const char *a, const char *b) {
  for (; *a && lower_case(*a) == lower_case(*b); a++) b++;
  return *a == *b;
}

const gb_method_info *gb_find_method(const char *name) {
  for (const gb_method_info *info = gb_method_table; info->name; info++)
    if (same_name(info->name, name)) return info;
  return NULL;
}

gb_method gb_method_in_full(const gb_method *method) {
  gb_method full = GB_METHOD_INIT("auto");
  if (method) memcpy(&full, method, method->size < sizeof full ? method->size : sizeof full);
  full.size = sizeof full;
  return full;
}

gb_status gb_check_method(const gb_method *method, gb_error *error) {
  if (method && method->size == 0) return GB_REFUSE(error, "start a method from GB_METHOD_INIT");
  gb_method full = gb_method_in_full(method);
  const gb_method_info *info = full.name ? gb_find_method(full.name) : NULL;
  if (!info)
    return GB_REFUSE(error, "bad option 'method' ('%.40s'): there is no such method; try \"auto\"",
                     full.name ? full.name : "");
  if (full.max_order && !(info->traits & GB_VARIABLE_ORDER))
    return GB_REFUSE(error, "bad option 'max_order': %s does not take it", info->name);
  if (full.max_order < 0 || full.max_order > info->order)
    return GB_REFUSE(error, "bad option 'max_order' (%d): give an order from 1 to %d",
                     full.max_order, info->order);
  return GB_OK;
}

gb_stepper *gb_stepper_new(gb_system *system, const gb_method *method) {
  gb_method full = gb_method_in_full(method);
  const gb_method_info *info = gb_find_method(full.name);
  return info->create(system, info, &full);
}

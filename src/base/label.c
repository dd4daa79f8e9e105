#include "base/label.h"

#include <stdio.h>

gb_label gb_label_of(const char *kind, size_t index, const char *name) {
  gb_label made;
  if (name)
    (void)snprintf(made.text, sizeof made.text, "%s '%.40s'", kind, name);
  else
    (void)snprintf(made.text, sizeof made.text, "%s %zu", kind, index + 1);
  return made;
}

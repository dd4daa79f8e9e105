/* Pages of machine code, which are never writable and executable at once. */
#ifndef GB_PAGES_H
#define GB_PAGES_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  void *start;
  size_t bytes;
} gb_pages;

/* Makes an executable copy of the code. False if the system refuses. */
bool gb_pages_fill(gb_pages *pages, const void *code, size_t bytes);

/* Also takes zeros. */
void gb_pages_free(gb_pages *pages);

#endif

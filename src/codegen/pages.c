#define _DEFAULT_SOURCE
#include "codegen/pages.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef MAP_POPULATE /* only saves page faults */
#define MAP_POPULATE 0
#endif

bool gb_pages_fill(gb_pages *pages, const void *code, size_t bytes) {
  size_t page = (size_t)sysconf(_SC_PAGESIZE), size = (bytes + page - 1) / page * page;
  void *start =
      mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  if (start == MAP_FAILED) return false;
  *pages = (gb_pages){start, size};
  memcpy(start, code, bytes);
  if (mprotect(start, size, PROT_READ | PROT_EXEC) == 0) return true;
  gb_pages_free(pages);
  return false;
}

void gb_pages_free(gb_pages *pages) {
  if (pages->start) munmap(pages->start, pages->bytes);
  *pages = (gb_pages){0};
}

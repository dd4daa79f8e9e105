/* Whole files. */
#ifndef GB_FILE_H
#define GB_FILE_H

#include "base/memory.h"

/* Writes beside the path and then renames, so that a failure or a kill leaves the old file whole.
 */
gb_status gb_replace_file(const char *path, const void *bytes, size_t size, gb_error *error);

gb_status gb_read_file(const char *path, gb_arena *arena, void **bytes, size_t *size,
                       gb_error *error);

#endif

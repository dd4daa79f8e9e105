/* Memory from the caller's allocator: arenas, freed all at once, and buffers that grow. */
#ifndef GB_MEMORY_H
#define GB_MEMORY_H

#include "gearbox.h"

typedef struct {
  gb_alloc_fn call; /* NULL: realloc and free */
  void *context;
} gb_allocator;

void *gb_reallocate(gb_allocator allocator, void *block, size_t old_size, size_t new_size);

/* A failure sets `failed` for good, so set-up code may allocate freely and check once. */
typedef struct {
  gb_allocator allocator;
  struct gb_chunk *chunks;
  char *next;
  size_t room, total;
  bool failed;
} gb_arena;

/* Zeroed memory, or NULL. */
void *gb_arena_alloc(gb_arena *arena, size_t count, size_t size);
void *gb_arena_copy(gb_arena *arena, const void *source, size_t count, size_t size);

/* The arena may itself lie in memory that it handed out. */
void gb_arena_free(gb_arena *arena);

#define GB_NEW(arena, type, count) ((type *)gb_arena_alloc(arena, count, sizeof(type)))
#define GB_COPY(arena, type, source, count) \
  ((type *)gb_arena_copy(arena, source, count, sizeof(type)))

static inline gb_status gb_arena_status(const gb_arena *arena) {
  return arena->failed ? GB_NO_MEMORY : GB_OK;
}

typedef struct {
  void *data;
  size_t used, capacity; /* in bytes */
} gb_buffer;

bool gb_buffer_reserve(gb_buffer *buffer, gb_allocator allocator, size_t more);
void gb_buffer_free(gb_buffer *buffer, gb_allocator allocator);

/* Room for `size` more bytes at the end, or NULL. Earlier pointers into the buffer die. */
static inline void *gb_buffer_push(gb_buffer *buffer, gb_allocator allocator, size_t size) {
  if (buffer->capacity - buffer->used <= size && !gb_buffer_reserve(buffer, allocator, size))
    return NULL;
  buffer->used += size;
  return (char *)buffer->data + buffer->used - size;
}

#define GB_PUSH(buffer, allocator, type) ((type *)gb_buffer_push(buffer, allocator, sizeof(type)))
#define GB_COUNT(buffer, type) ((buffer).used / sizeof(type))
#define GB_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

#endif

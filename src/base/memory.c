#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

/* Under AddressSanitizer every array gets a block of its own, so that overruns show. */
#ifdef __SANITIZE_ADDRESS__
enum { FIRST_CHUNK_SIZE = 0, CHUNK_SIZE = 0, ALIGNMENT = 8 };
#else
/* Most arenas stay small, and malloc is far quicker up to 1 KiB. */
enum { FIRST_CHUNK_SIZE = 960, CHUNK_SIZE = 16384, ALIGNMENT = 32 };
#endif

struct gb_chunk {
  struct gb_chunk *previous;
  size_t size;
};

void *gb_reallocate(gb_allocator allocator, void *block, size_t old_size, size_t new_size) {
  if (allocator.call) return allocator.call(allocator.context, block, old_size, new_size);
  if (new_size > 0) return realloc(block, new_size);
  free(block);
  return NULL;
}

static char *add_chunk(gb_arena *arena, size_t room) {
  size_t size = sizeof(struct gb_chunk) + ALIGNMENT + room;
  struct gb_chunk *chunk = gb_reallocate(arena->allocator, NULL, 0, size);
  if (!chunk) return NULL;
  *chunk = (struct gb_chunk){arena->chunks, size};
  arena->chunks = chunk;
  arena->total += size;
  char *start = (char *)(chunk + 1);
  return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT);
}

static char *take(gb_arena *arena, size_t bytes) {
  bytes = (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
  if (bytes >= arena->room) {
    if (bytes > CHUNK_SIZE / 2) return add_chunk(arena, bytes);
    size_t room = !arena->chunks && bytes <= FIRST_CHUNK_SIZE ? FIRST_CHUNK_SIZE : CHUNK_SIZE;
    char *start = add_chunk(arena, room);
    if (!start) return NULL;
    arena->next = start;
    arena->room = room;
  }
  arena->next += bytes;
  arena->room -= bytes;
  return arena->next - bytes;
}

void *gb_arena_copy(gb_arena *arena, const void *source, size_t count, size_t size) {
  size_t bytes = 0;
  bool too_large = __builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2;
  char *block = too_large || arena->failed ? NULL : take(arena, bytes);
  if (!block) {
    arena->failed = true;
    return NULL;
  }
  return source ? memcpy(block, source, bytes) : memset(block, 0, bytes);
}

void *gb_arena_alloc(gb_arena *arena, size_t count, size_t size) {
  return gb_arena_copy(arena, NULL, count, size);
}

void gb_arena_free(gb_arena *arena) {
  gb_allocator allocator = arena->allocator;
  struct gb_chunk *chunk = arena->chunks;
  *arena = (gb_arena){.allocator = allocator};
  while (chunk) {
    struct gb_chunk *previous = chunk->previous;
    gb_reallocate(allocator, chunk, chunk->size, 0);
    chunk = previous;
  }
}

bool gb_buffer_reserve(gb_buffer *buffer, gb_allocator allocator, size_t more) {
  if (buffer->capacity - buffer->used > more) return true;
  if (more > SIZE_MAX / 4 || buffer->capacity > SIZE_MAX / 4) return false;
  size_t capacity = buffer->used + more + 64;
  if (capacity < 2 * buffer->capacity) capacity = 2 * buffer->capacity;
  void *data = gb_reallocate(allocator, buffer->data, buffer->capacity, capacity);
  if (!data) return false;
  buffer->data = data;
  buffer->capacity = capacity;
  return true;
}

void gb_buffer_free(gb_buffer *buffer, gb_allocator allocator) {
  if (buffer->data) gb_reallocate(allocator, buffer->data, buffer->capacity, 0);
  *buffer = (gb_buffer){0};
}

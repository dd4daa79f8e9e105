#include "codegen/places.h"

/* A loop's body seldom has more lines that switch. Beyond them a line only gets a second entry. */
enum { RECENT_PLACES = 256 };

gb_place *gb_enter_place(gb_places *places, gb_allocator allocator, gb_node first,
                         const void *source, int line) {
  int count = (int)GB_COUNT(places->places, gb_place), index = count;
  const gb_place *known = places->places.data;
  for (int k = count - 1; k >= 0 && k >= count - RECENT_PLACES && index == count; k--)
    if (known[k].line == line && known[k].source == source) index = k;
  if (index == count) {
    gb_place *place = GB_PUSH(&places->places, allocator, gb_place);
    if (!place) return NULL;
    *place = (gb_place){.source = source, .line = line};
  }
  size_t runs = GB_COUNT(places->runs, gb_place_run);
  if (runs == 0 || ((const gb_place_run *)places->runs.data)[runs - 1].place != index) {
    gb_place_run *run = GB_PUSH(&places->runs, allocator, gb_place_run);
    if (!run) return NULL;
    *run = (gb_place_run){first, index};
  }
  return (gb_place *)places->places.data + index;
}

int gb_place_of(const gb_places *places, gb_node node) {
  const gb_place_run *runs = places->runs.data;
  size_t low = 0, high = GB_COUNT(places->runs, gb_place_run);
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (runs[middle].first <= node)
      low = middle + 1;
    else
      high = middle;
  }
  return low > 0 ? runs[low - 1].place : -1;
}

const char *gb_place_text(const gb_places *places, gb_node node) {
  int index = gb_place_of(places, node);
  return index < 0 ? "f" : ((const gb_place *)places->places.data)[index].text;
}

void gb_places_free(gb_places *places, gb_allocator allocator) {
  gb_buffer_free(&places->places, allocator);
  gb_buffer_free(&places->runs, allocator);
}

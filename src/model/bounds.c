#include "model/bounds.h"

void gb_bounds_init(gb_bounds *bounds, gb_arena *arena, size_t n, const bool *is_bounded) {
  *bounds = (gb_bounds){.n = n, .is_bounded = is_bounded};
  if (!is_bounded) return;
  bounds->is_held = GB_NEW(arena, bool, n);
  bounds->clipped = GB_NEW(arena, double, n);
}

void gb_clip_negatives(size_t n, const bool *flags, double *y) {
  for (size_t i = 0; flags && i < n; i++)
    if (flags[i] && y[i] < 0) y[i] = 0;
}

void gb_bounds_transfer(gb_bounds *bounds, gb_archive *archive) {
  bounds->holds_any = false;
  for (size_t i = 0; bounds->is_held && i < bounds->n; i++) {
    gb_archive_flag(archive, &bounds->is_held[i]);
    bounds->holds_any |= bounds->is_held[i];
  }
}

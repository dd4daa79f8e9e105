/* A watcher's part of a checkpoint. */
#include "model/switches/watcher.h"

static void transfer_site(gb_archive *archive, double *mode, gb_site_state *state) {
  double *numbers[] = {mode, &state->cell.low, &state->cell.high, &state->last_crossing};
  for (size_t k = 0; k < GB_LENGTH(numbers); k++) gb_archive_bits(archive, numbers[k], 1);
  bool *flags[] = {&state->is_widened, &state->is_free, &state->is_jump, &state->cannot_slide,
                   &state->is_removable};
  for (size_t k = 0; k < GB_LENGTH(flags); k++) gb_archive_flag(archive, flags[k]);
}

static bool can_slide_on(const gb_watcher *watcher, int site) {
  const gb_slide *slides = watcher->slides.data;
  for (int k = 0; k < gb_slide_count(watcher); k++)
    if (slides[k].site == site) return false;
  return gb_can_hold(&watcher->survey->sites[site]);
}

static gb_status transfer_slides(gb_watcher *watcher, gb_archive *archive, int site_count) {
  int count = watcher ? gb_slide_count(watcher) : 0;
  gb_archive_int(archive, &count, 0, site_count > 0 ? GB_MOST_SLIDES : 0);
  for (int k = 0; k < count && !archive->failed; k++) {
    gb_slide slide = archive->is_reading || !watcher ? (gb_slide){0}
                                                     : ((const gb_slide *)watcher->slides.data)[k];
    gb_archive_count(archive, &slide.site, 0, site_count - 1);
    gb_archive_bits(archive, slide.modes, 2);
    gb_archive_numbers(archive, &slide.layer, 1);
    if (!archive->is_reading || !watcher || archive->failed ||
        !can_slide_on(watcher, (int)slide.site))
      continue;
    gb_slide *added = GB_PUSH(&watcher->slides, watcher->arena.allocator, gb_slide);
    if (!added) return GB_NO_MEMORY;
    *added = slide;
  }
  return GB_OK;
}

gb_status gb_watcher_transfer(gb_watcher *watcher, gb_archive *archive) {
  bool is_awake = watcher && watcher->is_awake, is_holding = watcher && watcher->is_holding;
  int count = watcher ? watcher->site_count : 0;
  gb_archive_flag(archive, &is_awake);
  gb_archive_flag(archive, &is_holding);
  gb_archive_int(archive, &count, 0, INT32_MAX);
  if (archive->is_reading && watcher && !archive->failed) {
    watcher->is_awake = is_awake;
    /* One that was saved with no sites takes up its function at the next step, as it would have. */
    if (count > 0) GB_TRY(gb_bind_watcher(watcher));
  }
  if (watcher && (watcher->site_count != count || archive->failed))
    watcher = NULL; /* another function's */
  for (int k = 0; k < count && !archive->failed; k++)
    transfer_site(archive, watcher ? &watcher->modes[k] : &(double){0},
                  watcher ? &watcher->states[k] : &(gb_site_state){0});
  GB_TRY(transfer_slides(watcher, archive, count));
  if (!archive->is_reading || !watcher) return GB_OK;
  watcher->is_holding = is_holding;
  return gb_slide_count(watcher) > 0 ? gb_change_plan(watcher) : GB_OK;
}

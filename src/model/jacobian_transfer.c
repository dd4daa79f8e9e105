/* The Jacobian's part of a checkpoint. Reading builds it from nothing. */
#include "model/jacobian.h"

/* A band goes by its widths, and any other pattern by the rows of each column. */
static void write_pattern(gb_pattern *p, gb_archive *archive) {
  bool is_band = gb_pattern_is_band(p);
  gb_archive_flag(archive, &is_band);
  if (is_band) {
    gb_archive_same_count(archive, p->lower);
    gb_archive_same_count(archive, p->upper);
    return;
  }
  gb_archive_same_count(archive, p->start[p->n]);
  for (int j = 0; j < p->n; j++) {
    gb_archive_same_count(archive, p->start[j + 1]);
    for (int k = p->start[j]; k < p->start[j + 1]; k++) gb_archive_same_count(archive, p->row[k]);
  }
}

/* Every entry has a value still to come, so a damaged count cannot claim much memory. */
static int most_entries(const gb_archive *archive) {
  if (archive->failed) return 0;
  return (int)gb_min((double)(archive->limit - archive->position) / 8, GB_MAX_JACOBIAN_ENTRIES);
}

static gb_status read_band(gb_pattern *p, gb_arena *arena, gb_archive *archive) {
  gb_archive_int(archive, &p->lower, 0, p->n - 1);
  gb_archive_int(archive, &p->upper, 0, p->n - 1);
  archive->failed |= gb_band_size(p->n, p->lower, p->upper) > most_entries(archive);
  return archive->failed ? GB_OK : gb_pattern_band(p, arena, p->n, p->lower, p->upper);
}

static gb_status read_columns(gb_pattern *p, gb_arena *arena, gb_archive *archive) {
  int count = 0;
  gb_archive_int(archive, &count, p->n, most_entries(archive));
  p->start = GB_NEW(arena, int, p->n + 1);
  p->row = GB_NEW(arena, int, count);
  if (arena->failed) return GB_NO_MEMORY;
  for (int j = 0; j < p->n && !archive->failed; j++) {
    gb_archive_int(archive, &p->start[j + 1], p->start[j] + 1, count);
    for (int k = p->start[j]; k < p->start[j + 1]; k++)
      gb_archive_int(archive, &p->row[k], k > p->start[j] ? p->row[k - 1] + 1 : 0, p->n - 1);
  }
  archive->failed |= p->start[p->n] != count;
  if (!archive->failed) gb_pattern_tidy(p);
  return GB_OK;
}

static gb_status read_pattern(gb_system *system, gb_archive *archive) {
  gb_arena arena = {.allocator = system->arena->allocator};
  gb_pattern pattern = {.n = (int)system->n};
  bool is_band = false;
  gb_archive_flag(archive, &is_band);
  gb_status status = (is_band ? read_band : read_columns)(&pattern, &arena, archive);
  if (status == GB_OK && !archive->failed) status = gb_jacobian_install(system, &arena, pattern);
  gb_arena_free(&arena);
  archive->failed |= status == GB_TOO_LARGE;
  return status == GB_TOO_LARGE ? GB_OK : status;
}

static gb_status transfer_factors(gb_lu *lu, gb_complex *shift, gb_archive *archive) {
  gb_archive_bits(archive, &shift->re, 1);
  gb_archive_bits(archive, &shift->im, 1);
  if (lu->ops->transfer) GB_TRY(lu->ops->transfer(lu, archive));
  if (!archive->is_reading || (shift->re == 0 && shift->im == 0)) return GB_OK;
  gb_status status = archive->failed ? GB_SINGULAR : lu->ops->factor(lu, *shift);
  if (status != GB_OK) *shift = (gb_complex){0, 0};
  archive->failed |= status != GB_OK; /* it succeeded when it was written */
  return status == GB_NO_MEMORY ? status : GB_OK;
}

static gb_status transfer_contents(gb_system *system, gb_archive *archive) {
  gb_jacobian *jacobian = system->jacobian;
  gb_archive_bits(archive, jacobian->pencil.jacobian, gb_pattern_size(&jacobian->pencil.pattern));
  gb_archive_bits(archive, &jacobian->cost, 1);
  gb_archive_int(archive, &jacobian->search_wait, 0, GB_LONGEST_SEARCH_PAUSE);
  gb_archive_int(archive, &jacobian->search_pause, 0, GB_LONGEST_SEARCH_PAUSE);
  gb_complex shift = {jacobian->shift, 0};
  GB_TRY(transfer_factors(jacobian->lu, &shift, archive));
  archive->failed |= shift.im != 0;
  jacobian->shift = shift.re;
  for (int k = 0; k < GB_MAX_COMPLEX_SHIFTS; k++) {
    bool exists = jacobian->complex_lu[k];
    gb_archive_flag(archive, &exists);
    if (!exists) continue;
    gb_lu *lu = gb_jacobian_complex_lu(system, k);
    GB_TRY(lu ? transfer_factors(lu, &jacobian->complex_shift[k], archive) : GB_NO_MEMORY);
  }
  return GB_OK;
}

gb_status gb_jacobian_transfer(gb_system *system, gb_archive *archive) {
  if (archive->is_reading) {
    gb_jacobian_free(system);
    system->stats.linear_solver = "none";
  }
  bool exists = system->jacobian;
  gb_archive_flag(archive, &exists);
  if (!exists) return GB_OK;
  if (archive->is_reading)
    GB_TRY(read_pattern(system, archive));
  else
    write_pattern(&system->jacobian->pencil.pattern, archive);
  return system->jacobian ? transfer_contents(system, archive) : GB_OK;
}

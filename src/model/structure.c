/* A row depends on a set of columns if moving them changes it by even one bit. The search knows
   which rows depend on each block of columns, and splits the blocks until they are single columns.
   Blocks that share no row are probed together, so a mesh takes O(log n) calls of f. */
#include "model/structure.h"

#include "model/differences.h"

enum { SAMPLES = 8, PARTS = 4 };

typedef struct {
  gb_system *system;
  gb_allocator allocator;
  int n;
  double t;
  double *y_base, *f_base, *moves;
  double *y, *f;   /* y is y_base between probes */
  gb_buffer found; /* of gb_entry; a block goes by its first column */
} search;

/* Large components go towards zero and the others away from it, so two moves change no sign. */
static void choose_large_moves(search *s, const gb_point *at) {
  double least = gb_max(gb_resolving_increment(s->system, at), 1);
  for (int j = 0; j < s->n; j++) {
    double y = at->y[j], size = gb_max(1e-3 * fabs(y), least / s->system->norm.weights[j]);
    s->moves[j] = (fabs(y) > 2 * size) == (y < 0) ? size : -size;
  }
}

static gb_status choose_base(search *s, const gb_point *at, gb_search kind) {
  bool is_nearby = kind != GB_SEARCH_HERE;
  if (is_nearby) {
    choose_large_moves(s, at);
    for (int j = 0; j < s->n; j++) s->y_base[j] = at->y[j] + gb_scatter(0, j) * s->moves[j];
    GB_TRY(gb_rhs(s->system, s->t, s->y_base, s->f_base));
  }
  if (!is_nearby || !gb_all_finite(s->n, s->f_base)) {
    gb_choose_increments(s->system, at, s->moves);
    gb_copy(s->n, s->y_base, at->y);
    GB_TRY(gb_rhs(s->system, s->t, s->y_base, s->f_base));
  }
  for (int j = 0; j < s->n; j++) s->moves[j] *= gb_scatter(1, j); /* so that no two cancel */
  gb_copy(s->n, s->y, s->y_base);
  return gb_require_finite(&s->system->norm, s->f_base);
}

static void move_columns(search *s, int first, int count) {
  for (int j = first; j < first + count && j < s->n; j++) s->y[j] += s->moves[j];
}

static gb_status probe(search *s) {
  gb_status status = gb_rhs(s->system, s->t, s->y, s->f);
  gb_copy(s->n, s->y, s->y_base);
  return status;
}

/* NaN counts as a change. */
static bool has_changed(const search *s, int row) { return s->f[row] != s->f_base[row]; }

typedef struct {
  double filling; /* the share of entries that are not 0 */
  int lower, upper;
} sample;

/* Probes pairs of neighbouring columns, at both ends and between. */
static gb_status sample_columns(search *s, sample *seen) {
  *seen = (sample){0};
  for (int k = 0; k < SAMPLES; k++) {
    int j = (s->n - 2) * (k / 2) / (SAMPLES / 2 - 1) + k % 2;
    move_columns(s, j, 1);
    GB_TRY(probe(s));
    for (int i = 0; i < s->n; i++) {
      if (!has_changed(s, i)) continue;
      seen->filling += 1.0 / SAMPLES / s->n;
      if (i - j > seen->lower) seen->lower = i - j;
      if (j - i > seen->upper) seen->upper = j - i;
    }
  }
  return GB_OK;
}

static gb_status note(search *s, int row, int column) {
  if (GB_COUNT(s->found, gb_entry) >= (size_t)GB_MAX_JACOBIAN_ENTRIES) return GB_TOO_LARGE;
  gb_entry *entry = GB_PUSH(&s->found, s->allocator, gb_entry);
  if (!entry) return GB_NO_MEMORY;
  *entry = (gb_entry){.row = row, .column = column};
  return GB_OK;
}

/* Probes `width` columns, from `offset` on, in each block of a group. */
static gb_status probe_part(search *s, const gb_pattern *blocks, const int *first, const int *end,
                            int offset, int width) {
  bool moved = false;
  for (const int *j = first; j < end; j++) {
    if (blocks->start[*j] == blocks->start[*j + 1] || *j + offset >= s->n) continue;
    move_columns(s, *j + offset, width);
    moved = true;
  }
  if (!moved) return GB_OK;
  GB_TRY(probe(s));
  for (const int *j = first; j < end; j++)
    for (int k = blocks->start[*j]; k < blocks->start[*j + 1] && *j + offset < s->n; k++)
      if (has_changed(s, blocks->row[k])) GB_TRY(note(s, blocks->row[k], *j + offset));
  return GB_OK;
}

static gb_status collect(const search *s, gb_arena *arena, gb_pattern *pattern) {
  return gb_pattern_from_entries(pattern, arena, s->n, s->found.data, GB_COUNT(s->found, gb_entry));
}

/* Replaces the blocks found by their parts, each of this width. */
static gb_status split_blocks(search *s, gb_arena *scratch, int width) {
  gb_pattern blocks;
  gb_column_groups groups;
  GB_TRY(collect(s, scratch, &blocks));
  GB_TRY(gb_group_columns(&groups, scratch, &blocks));
  s->found.used = 0;
  for (int g = 0; g < groups.count; g++)
    for (int part = 0; part < PARTS; part++)
      GB_TRY(probe_part(s, &blocks, groups.columns + groups.start[g],
                        groups.columns + groups.start[g + 1], part * width, width));
  return GB_OK;
}

static gb_status refine(search *s) {
  int width = 1;
  while (width * PARTS < s->n) width *= PARTS;
  for (int i = 0; i < s->n; i++) GB_TRY(note(s, i, 0));
  for (; width >= 1; width /= PARTS) {
    gb_arena scratch = {.allocator = s->allocator};
    gb_status status = split_blocks(s, &scratch, width);
    gb_arena_free(&scratch);
    GB_TRY(status);
  }
  return GB_OK;
}

static gb_status take_band(int n, int lower, int upper, gb_arena *arena, gb_pattern *pattern) {
  if (gb_band_size(n, lower, upper) > GB_MAX_JACOBIAN_ENTRIES) return GB_TOO_LARGE;
  return gb_pattern_band(pattern, arena, n, lower, upper);
}

static gb_status run_search(search *s, const gb_point *at, gb_search kind, gb_arena *arena,
                            gb_pattern *pattern) {
  GB_TRY(choose_base(s, at, kind));
  if (s->n > SAMPLES) {
    sample seen;
    GB_TRY(sample_columns(s, &seen));
    if (seen.filling > 0.6) return take_band(s->n, s->n - 1, s->n - 1, arena, pattern);
    if (kind == GB_SEARCH_QUICK && seen.lower <= GB_NARROW_BAND && seen.upper <= GB_NARROW_BAND)
      return take_band(s->n, seen.lower, seen.upper, arena, pattern);
  }
  GB_TRY(refine(s));
  return collect(s, arena, pattern);
}

gb_status gb_find_structure(gb_system *system, const gb_point *at, gb_search kind, gb_arena *arena,
                            gb_pattern *pattern) {
  gb_arena scratch = {.allocator = arena->allocator};
  search s = {.system = system, .allocator = arena->allocator, .n = (int)system->n, .t = at->t};
  double **vectors[] = {&s.y_base, &s.f_base, &s.moves, &s.y, &s.f};
  for (size_t k = 0; k < GB_LENGTH(vectors); k++) *vectors[k] = GB_NEW(&scratch, double, s.n);
  gb_status status = scratch.failed ? GB_NO_MEMORY : run_search(&s, at, kind, arena, pattern);
  gb_buffer_free(&s.found, s.allocator);
  gb_arena_free(&scratch);
  return status;
}

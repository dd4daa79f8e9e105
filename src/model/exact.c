#include "model/exact.h"

/* The way from one function's derivatives to the pencil. */
typedef struct gb_exact_link {
  int64_t serial;
  double *scratch;
  double *values; /* NULL: the program writes straight into the pencil */
  int *places;    /* of the values, in the pencil */
} link;

static int part_count(const gb_system *system) { return 1 + system->equations.adds_f_explicit; }

static gb_compiled *part(const gb_system *system, int k) {
  return k ? system->equations.f_explicit.compiled : system->equations.f.compiled;
}

static const gb_derivatives *derivatives_of(const gb_system *system, int k) {
  return part(system, k)->function->derivatives;
}

gb_status gb_exact_prepare(gb_system *system, bool *is_known) {
  *is_known = false;
  for (int k = 0; k < part_count(system); k++) {
    const gb_compiled *compiled = part(system, k);
    if (!compiled) return GB_OK;
    if (compiled->refresh &&
        compiled->refresh(k ? system->equations.f_explicit.context : system->equations.f.context))
      return GB_CALLBACK_FAILED;
  }
  for (int k = 0; k < part_count(system); k++)
    if (!part(system, k)->function || part(system, k)->entry == gb_decline) return GB_OK;
  for (int k = 0; k < part_count(system); k++) {
    if (!derivatives_of(system, k)) GB_TRY(gb_function_differentiate(part(system, k)->function));
    if (!derivatives_of(system, k)) return GB_OK;
  }
  *is_known = true;
  return GB_OK;
}

bool gb_exact_may_bail(const gb_system *system) {
  for (int k = 0; k < part_count(system); k++)
    if (part(system, k)->function->plan.bail != GB_FALSE_NODE) return true;
  return false;
}

/* ---- Patterns ---- */

static gb_status include_parts(const gb_system *system, int first, gb_arena *arena, gb_pattern *p) {
  for (int k = first; k < part_count(system); k++)
    GB_TRY(gb_pattern_include(p, arena, &derivatives_of(system, k)->pattern));
  return GB_OK;
}

gb_status gb_exact_pattern(const gb_system *system, gb_arena *arena, gb_pattern *pattern) {
  GB_TRY(gb_pattern_copy(pattern, arena, &derivatives_of(system, 0)->pattern));
  return include_parts(system, 1, arena, pattern);
}

static gb_status widen(gb_system *system) {
  gb_arena arena = {.allocator = system->arena->allocator};
  gb_pattern pattern = system->jacobian->pencil.pattern;
  gb_status status = include_parts(system, 0, &arena, &pattern);
  if (status == GB_OK && pattern.row != system->jacobian->pencil.pattern.row)
    status = gb_jacobian_install(system, &arena, pattern);
  gb_arena_free(&arena);
  return status;
}

/* ---- Links ---- */

static link make_link(const gb_system *system, int k) {
  gb_arena *arena = &system->jacobian->link_arena;
  const gb_derivatives *derivatives = derivatives_of(system, k);
  const gb_pattern *own = &derivatives->pattern, *whole = &system->jacobian->pencil.pattern;
  const gb_program *program = part(system, k)->function->derivative_program;
  link made = {.serial = part(system, k)->serial,
               .scratch = GB_NEW(arena, double, gb_program_scratch_size(program))};
  if (k == 0 && gb_pattern_size(own) == gb_pattern_size(whole)) return made;
  made.values = GB_NEW(arena, double, gb_derivative_count(derivatives));
  made.places = GB_NEW(arena, int, gb_pattern_size(own));
  for (int j = 0; made.places && j < own->n; j++)
    for (int m = own->start[j]; m < own->start[j + 1]; m++)
      made.places[m] = gb_pattern_find(whole, own->row[m], j);
  return made;
}

static bool is_attached(const gb_system *system) {
  const link *links = system->jacobian->links;
  for (int k = 0; k < part_count(system); k++)
    if (!links || links[k].serial != part(system, k)->serial) return false;
  return true;
}

gb_status gb_exact_attach(gb_system *system) {
  if (is_attached(system)) return GB_OK;
  GB_TRY(widen(system));
  gb_jacobian *jacobian = system->jacobian;
  gb_arena_free(&jacobian->link_arena);
  link *links = GB_NEW(&jacobian->link_arena, link, part_count(system));
  for (int k = 0; links && k < part_count(system); k++) links[k] = make_link(system, k);
  jacobian->links = jacobian->link_arena.failed ? NULL : links;
  return gb_arena_status(&jacobian->link_arena);
}

/* ---- Values ---- */

/* Puts in the first part, or adds the second. Returns false on a bail. */
static bool take_part(gb_system *system, const gb_point *at, int k) {
  gb_jacobian *jacobian = system->jacobian;
  const gb_derivatives *derivatives = derivatives_of(system, k);
  const link *way = &jacobian->links[k];
  double *values = jacobian->pencil.jacobian;
  size_t entries = gb_pattern_size(&jacobian->pencil.pattern);
  size_t own = gb_pattern_size(&derivatives->pattern);
  gb_frame frame = {part(system, k)->function->derivative_program, part(system, k)->frame.inputs,
                    way->scratch};
  if (gb_program_entry(frame.program)(&frame, gb_user_time(&system->clock, at->t), at->y,
                                      way->values ? way->values : values))
    return false;
  if (derivatives->depends_on_time && way->values) {
    if (jacobian->time_slope == GB_SLOPE_IS_ZERO) gb_zero(system->n, values + entries);
    gb_axpy(system->n, 1, way->values + own, values + entries);
  }
  if (derivatives->depends_on_time) jacobian->time_slope = GB_SLOPE_IS_STORED;
  jacobian->cost += gb_program_cost(frame.program);
  if (!way->values) return true;
  if (k == 0) gb_zero(entries, values);
  for (size_t m = 0; m < own; m++) values[way->places[m]] += way->values[m];
  return true;
}

bool gb_exact_jacobian(gb_system *system, const gb_point *at) {
  gb_jacobian *jacobian = system->jacobian;
  const double *values = jacobian->pencil.jacobian;
  size_t entries = gb_pattern_size(&jacobian->pencil.pattern);
  jacobian->time_slope = GB_SLOPE_IS_ZERO;
  jacobian->cost = (double)entries;
  bool is_sound = true;
  for (int k = 0; is_sound && k < part_count(system); k++) is_sound = take_part(system, at, k);
  is_sound = is_sound && gb_all_finite(entries, values);
  if (!is_sound ||
      (jacobian->time_slope == GB_SLOPE_IS_STORED && !gb_all_finite(system->n, values + entries)))
    jacobian->time_slope = GB_SLOPE_IS_UNKNOWN;
  return is_sound;
}

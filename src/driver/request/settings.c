/* The settings that a checkpoint must match. */
#include "driver/request/fields.h"

/* FNV-1a over words. The method's options enter through this, so it is part of the format. */
static uint64_t mix(uint64_t hash, double value) {
  uint64_t word;
  memcpy(&word, &value, sizeof word);
  return (hash ^ word ^ word >> 32) * UINT64_C(0x100000001B3);
}

static uint64_t mix_all(uint64_t hash, const double *values, size_t count) {
  for (size_t k = 0; values && k < count; k++) hash = mix(hash, values[k]);
  return hash;
}

uint64_t gb_method_fingerprint(const gb_method *method) {
  gb_method full = gb_method_in_full(method);
  gb_method_info info = gb_method_info_of(&full);
  uint64_t hash = 0;
  if (info.traits & GB_TAKES_STARTUP) {
    gb_method startup = gb_startup_of(&full);
    hash = gb_method_fingerprint(&startup);
  }
  for (const char *letter = info.name; *letter; letter++) hash = mix(hash, *letter);
  bool mixes = full.iteration != GB_NEWTON;
  double options[] = {full.max_order == gb_find_method(info.name)->order ? 0 : full.max_order,
                      full.startup_substeps > 1 ? full.startup_substeps : 1,
                      full.solve_equation ? -1 : (double)full.iteration,
                      mixes ? full.anderson_m : 0, mixes && full.anderson_restart};
  hash = mix_all(hash, options, GB_LENGTH(options));
  if (!full.tableau) return hash;
  size_t stages = full.tableau->stages;
  return mix_all(mix_all(hash, full.tableau->a, stages * stages), full.tableau->b, stages);
}

/* One tolerance matches a list of equal ones. */
static bool same_atols(const gb_request *request, gb_archive *archive) {
  for (size_t i = 0; i < request->problem.n; i++)
    if (!gb_archive_same_number(archive, gb_given_atol(&request->options, i))) return false;
  return true;
}

static bool same_setting(const gb_request *request, const gb_field *field, gb_archive *archive) {
  if (field->place == offsetof(gb_request, options.atol)) return same_atols(request, archive);
  switch (field->kind) {
  case GB_FIELD_METHOD: return gb_archive_same_text(archive, request->method.name);
  case GB_FIELD_NUMBER: return gb_archive_same_number(archive, GB_FIELD_OF(request, field, double));
  case GB_FIELD_COUNT: return gb_archive_same_count(archive, GB_FIELD_OF(request, field, int64_t));
  case GB_FIELD_FLAG: return gb_archive_same_count(archive, GB_FIELD_OF(request, field, bool));
  case GB_FIELD_SIZE:
    return gb_archive_same_count(archive, (int64_t)GB_FIELD_OF(request, field, size_t));
  default: return false; /* no other kind can be a setting */
  }
}

const char *gb_transfer_settings(const gb_request *request, gb_archive *archive) {
  GB_FOR_EACH_FIELD (field, gb_request_fields)
    if (field->setting && !same_setting(request, field, archive)) return field->setting;
  return NULL;
}

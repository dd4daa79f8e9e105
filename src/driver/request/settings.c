/* The settings that a checkpoint must match. */
#include "driver/request/request.h"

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

const char *gb_transfer_settings(const gb_request *request, gb_archive *archive) {
  const gb_options *options = &request->options;
  size_t n = request->problem.n;
  if (!gb_archive_same_text(archive, request->method.name)) return "method";
  if (!gb_archive_same_count(archive, (int64_t)request->fingerprint))
    return "set of method options";
  if (!gb_archive_same_count(archive, (int64_t)n)) return "number of components in y0";
  if (!gb_archive_same_count(archive, (int64_t)request->problem.event_count))
    return "number of events";
  if (!gb_archive_same_number(archive, request->direction)) return "direction of tspan";
  if (!gb_archive_same_number(archive, options->dt)) return "fixed step (dt or steps)";
  if (!gb_archive_same_number(archive, options->rtol)) return "rtol";
  for (size_t i = 0; i < n; i++)
    if (!gb_archive_same_number(archive, gb_given_atol(options, i))) return "atol";
  return NULL;
}

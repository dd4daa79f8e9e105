/* The settings that a checkpoint is compared with. */
#include "base/label.h"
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

#define MISMATCH "the checkpoint does not match: "

gb_status gb_refuse_setting(const char *setting, gb_error *error) {
  return GB_REFUSE(error,
                   MISMATCH "it was made with another %s; restore it into an integrator with the "
                            "same options",
                   setting);
}

static const char *name_of(const gb_problem *problem, size_t i) {
  return problem->names && problem->names[i] ? problem->names[i] : "";
}

/* Names are compared only if both sides have them. Components go by position. */
static void transfer_names(const gb_problem *problem, gb_archive *archive, gb_differences *found) {
  bool has_names = problem->names != NULL;
  gb_archive_flag(archive, &has_names);
  for (size_t i = 0; has_names && i < problem->n && !archive->failed; i++) {
    if (!archive->is_reading) {
      gb_archive_same_text(archive, name_of(problem, i));
      continue;
    }
    size_t length;
    const char *saved = gb_archive_read_text(archive, &length);
    if (!problem->names || archive->failed || found->in_names) continue;
    const char *own = name_of(problem, i);
    if (strlen(own) == length && memcmp(own, saved, length) == 0) continue;
    found->in_names = true;
    found->own_name = own;
    memcpy(found->saved_name, saved,
           length < sizeof found->saved_name ? length : sizeof found->saved_name - 1);
  }
}

/* 0 for no matrix. Of the non-zero entries by columns, so that it does not depend on the form in
   which the matrix was given. */
static int64_t mass_fingerprint(const gb_mass *mass) {
  if (!mass) return 0;
  const gb_pattern *pattern = &mass->matrix.pattern;
  uint64_t hash = 0;
  for (int j = 0; j < pattern->n; j++)
    for (int k = pattern->start[j]; k < pattern->start[j + 1]; k++) {
      double entry[] = {pattern->row[k], j, mass->matrix.values[k]};
      if (entry[2] != 0) hash = mix_all(hash, entry, GB_LENGTH(entry));
    }
  return (int64_t)(hash | 1);
}

/* Format 1 knows only events with g. */
static gb_status transfer_event_kinds(const gb_problem *problem, gb_archive *archive,
                                      gb_error *error) {
  enum { WITH_G, WITH_AT, WITH_EVERY };
  static const char *const keys[] = {"g", "at", "every"};
  for (size_t k = 0; k < problem->event_count; k++) {
    const gb_event *event = &problem->events[k];
    int own = event->g ? WITH_G : event->at ? WITH_AT : WITH_EVERY;
    int saved = archive->format > 1 ? own : WITH_G;
    if (archive->format > 1) gb_archive_int(archive, &saved, WITH_G, WITH_EVERY);
    if (saved != own)
      return GB_REFUSE(error, MISMATCH "%s had '%s' in place of '%s'; give the same events",
                       gb_label_of("event", k, event->name).text, keys[saved], keys[own]);
  }
  return GB_OK;
}

gb_status gb_transfer_settings(const gb_request *request, const gb_mass *mass, gb_archive *archive,
                               gb_differences *found, gb_error *error) {
  GB_FOR_EACH_FIELD (field, gb_request_fields)
    if (field->setting && !same_setting(request, field, archive))
      return gb_refuse_setting(field->setting, error);
  if (archive->format > 1) {
    transfer_names(&request->problem, archive, found);
    found->in_mass = !gb_archive_same_count(archive, mass_fingerprint(mass));
  }
  return transfer_event_kinds(&request->problem, archive, error);
}

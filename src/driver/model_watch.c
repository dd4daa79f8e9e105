#include "driver/model_watch.h"

gb_status gb_watch_model(gb_model_watch *watch, gb_trajectory *path) {
  if (path->needs_restart || watch->is_watching) return GB_OK;
  gb_status status = gb_rhs_in_full(path->system, path->clock, path->y, watch->f_seen);
  watch->is_watching = status == GB_OK;
  path->needs_restart = status != GB_OK;
  return status;
}

gb_status gb_notice_changes(gb_model_watch *watch, gb_trajectory *path) {
  if (watch->is_watching && !path->needs_restart) {
    GB_TRY(gb_rhs_in_full(path->system, path->clock, path->y, path->slope));
    path->needs_restart = memcmp(path->slope, watch->f_seen, path->system->n * sizeof(double)) != 0;
  }
  watch->is_watching = false;
  return GB_OK;
}

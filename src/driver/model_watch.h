/* Scripts may change the model whenever they have control. The watch notes f before they get it,
   and restarts the method if f is no longer the same afterwards. */
#ifndef GB_MODEL_WATCH_H
#define GB_MODEL_WATCH_H

#include "driver/trajectory.h"

typedef struct {
  bool is_watching;
  double *f_seen;
} gb_model_watch;

gb_status gb_watch_model(gb_model_watch *watch, gb_trajectory *path);
gb_status gb_notice_changes(gb_model_watch *watch, gb_trajectory *path);

#endif

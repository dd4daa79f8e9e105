/* Examines the step just taken for what its stages may have missed: a held switch that it crossed,
   and kinks, pulses and poles that matter. */
#ifndef GB_INSPECTION_H
#define GB_INSPECTION_H

#include "driver/switches/state.h"

typedef struct {
  double end;   /* the share of the step that is valid; switches->crossing says what is there */
  double retry; /* if not 0, the step is wrong, and this share of it is the size to try */
  int kinks;    /* crossed */
} gb_inspection;

gb_status gb_inspect_step(gb_switches *switches, bool follows_edge, gb_inspection *result);

#endif

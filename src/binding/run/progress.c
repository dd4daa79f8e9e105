#define _POSIX_C_SOURCE 200809L
#include "binding/run/progress.h"

#include <math.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define DELAY 1.0    /* seconds before the first drawing */
#define INTERVAL 0.2 /* and between drawings */
#define CLEAR_LINE "\r\033[K"

static double now(void) {
  struct timespec time = {0};
  (void)clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

void gb_progress_start(gb_progress *bar) {
  double start = now();
  *bar = (gb_progress){.is_on = isatty(STDERR_FILENO), .start = start, .next_draw = start + DELAY};
}

static void draw(double fraction, long seconds) {
  static const char full[] = "##############################";
  enum { WIDTH = sizeof full - 1 };
  if (isnan(fraction)) {
    (void)fprintf(stderr, CLEAR_LINE "[running] %ld s", seconds);
  } else {
    fraction = fmin(fmax(fraction, 0), 1);
    (void)fprintf(stderr, CLEAR_LINE "[%-*.*s] %3d%% %ld s", WIDTH, (int)(fraction * WIDTH), full,
                  (int)(fraction * 100), seconds);
  }
  (void)fflush(stderr);
}

void gb_progress_show(gb_progress *bar, double fraction) {
  if (!bar->is_on) return;
  double time = now();
  if (time < bar->next_draw) return;
  draw(fraction, (long)(time - bar->start));
  bar->is_drawn = true;
  bar->next_draw = time + INTERVAL;
}

void gb_progress_erase(gb_progress *bar) {
  if (!bar->is_drawn) return;
  (void)fputs(CLEAR_LINE, stderr);
  (void)fflush(stderr);
  bar->is_drawn = false;
}

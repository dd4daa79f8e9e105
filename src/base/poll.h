/* The host's chance to interrupt a run. */
#ifndef GB_POLL_H
#define GB_POLL_H

typedef struct {
  int (*call)(void *context, double t); /* or NULL */
  void *context;
  double now;    /* the time that the run has reached */
  int countdown; /* calls of f until the next poll */
} gb_poller;

#endif

/* Refuses a bad event before any work is done. */
#include "base/label.h"
#include "driver/request/request.h"

gb_event gb_given_event(const gb_problem *problem, size_t k) {
  gb_event event = {0};
  size_t stride = problem->events ? problem->events->size : 0;
  if (stride > 0 && stride <= sizeof event)
    memcpy(&event, (const char *)problem->events + k * stride, stride);
  return event;
}

static gb_status check_list(const gb_event *event, const char *label, gb_error *error) {
  if (!event->at)
    return GB_REFUSE(error, "bad 'at' of %s (NULL): give as many times as its count says", label);
  size_t bad = gb_find_not_finite(event->at_count, event->at);
  if (bad == event->at_count) return GB_OK;
  return GB_REFUSE(error, "bad 'at' of %s (entry %zu is %g): give finite times", label, bad + 1,
                   event->at[bad]);
}

static gb_status check_period(const gb_problem *problem, const gb_event *event, const char *label,
                              gb_error *error) {
  double from = event->has_from ? event->from : problem->t0;
  double to = event->has_to ? event->to : problem->t1;
  if (!(event->every > 0 && isfinite(event->every)))
    return GB_REFUSE(error,
                     "bad 'every' of %s (%g): give a finite positive period, in backward runs too",
                     label, event->every);
  if (!isfinite(from))
    return GB_REFUSE(error, "bad 'from' of %s (%g): give a finite time", label, from);
  if (isnan(to)) return GB_REFUSE(error, "bad 'to' of %s (%g): give a time", label, to);
  if (event->has_from && event->has_to && to < from && problem->t1 > problem->t0)
    return GB_REFUSE(error, "bad 'to' of %s (%g): give a time that is not before 'from', %g", label,
                     to, from);
  double last = gb_clamp(to, gb_min(problem->t0, problem->t1), gb_max(problem->t0, problem->t1));
  double reach = gb_max(gb_max(fabs(from), isinf(last) ? 0 : fabs(last)), 1e-200);
  if (event->every < GB_SHORTEST_PERIOD * reach)
    return GB_REFUSE(error,
                     "bad 'every' of %s (%g): near t = %g, times so close cannot be told apart; "
                     "give a longer period",
                     label, event->every, reach);
  return GB_OK;
}

/* What makes the event happen. */
static gb_status check_trigger(const gb_problem *problem, const gb_event *event, const char *label,
                               gb_error *error) {
  bool has_list = event->at || event->at_count > 0, has_period = event->every != 0;
  if (!event->g && !has_list && !has_period)
    return GB_REFUSE(error, "missing 'g' of %s: give g, at or every", label);
  if ((event->g != NULL) + has_list + has_period > 1)
    return GB_REFUSE(error, "bad %s ('%s' with '%s'): give one of g, at and every", label,
                     event->g ? "g" : "at", event->g && has_list ? "at" : "every");
  if ((event->from != 0 && !event->has_from) || (event->to != 0 && !event->has_to))
    return GB_REFUSE(error, "bad %s: set has_from with from, and has_to with to", label);
  if ((event->has_from || event->has_to) && !has_period)
    return GB_REFUSE(error, "bad '%s' of %s: it bounds 'every', so give that or leave it out",
                     event->has_from ? "from" : "to", label);
  if (event->g) return GB_OK;
  if (event->direction != 0)
    return GB_REFUSE(error, "bad 'direction' of %s: an event with '%s' has none, so leave it out",
                     label, has_list ? "at" : "every");
  return has_list ? check_list(event, label, error) : check_period(problem, event, label, error);
}

static gb_status check_event(const gb_problem *problem, const gb_event *event, const char *label,
                             gb_error *error) {
  if (event->direction < -1 || event->direction > 1)
    return GB_REFUSE(error, "bad 'direction' of %s (%d): give -1, 0 or 1", label, event->direction);
  if (event->terminal < 0)
    return GB_REFUSE(error, "bad 'terminal' of %s (%lld): give a count", label,
                     (long long)event->terminal);
  if (event->action && event->numbered_action)
    return GB_REFUSE(error, "bad %s: give action or numbered_action, not both", label);
  return check_trigger(problem, event, label, error);
}

gb_status gb_check_events(const gb_problem *problem, gb_error *error) {
  for (size_t k = 0; k < problem->event_count; k++) {
    if (problem->events && problem->events->size > sizeof(gb_event))
      return GB_REFUSE(error, GB_LATER_HEADER);
    gb_event event = gb_given_event(problem, k);
    if (event.size == 0 || event.size != problem->events->size)
      return GB_REFUSE(error, "bad option 'events' (entry %zu): start from GB_EVENT_INIT", k + 1);
    GB_TRY(check_event(problem, &event, gb_label_of("event", k, event.name).text, error));
  }
  return GB_OK;
}

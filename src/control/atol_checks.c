#include "control/atol_checks.h"

#include "base/label.h"

/* A rate or a value this far below the terms that make it is what cancellation has left. */
static const double CANCELLED_RATE = 1e3, CANCELLED_VALUE = 10;

/* A flip is harmless while curvature moves the state by less than this share of it. */
static const double HARMLESS_CURVATURE = 1e-3;

/* The atol after a harmful flip: a share of the value, but at least a share of the usual one, since
   a component may truly reach 0. */
static const double SHARE_OF_VALUE = 1e-3, SHARE_OF_USUAL = 1e-12;

/* In powers of e: growth that leaves an error near atol, and decay that forgets one. A first step
   is forgiven sooner, since all that follow damp its error too. */
static const double HARMLESS_GROWTH = 3, FORGETTING = 1, FORGETTING_AT_FIRST = 0.02;

/* A step is too long for a component if it falls short of what its sources add by this share.
   A source that moves it by as much within a step is not resolved. */
static const double MOST_MISS = 0.01;

/* An explicit step leaves noise in a stiff trace, and in all that is made from it. By this multiple
   of the time, true production has swamped it. */
static const double NOISE_LASTS = 100;

/* A product's peak is counted this much higher than a seed's, as its early steps had no control. */
static const double PRODUCT_SLACK = 10;

/* Steps lengthen as an oscillation sinks below atol, so it is visited after this much of that. */
static const double VISIT_GROWTH = 2;

/* In units of the clock's rounding: no shorter step could stop before a zero. */
static const double SHORTEST_CROSSING = 1e4;

static gb_component_history *component(const gb_atol_review *r, size_t i) {
  return &r->history->components[i];
}

static bool any_wanted_member(const gb_atol_review *r) {
  bool any = false;
  for (size_t i = 0; i < r->system->n; i++) any |= r->guard->members[i] & r->guard->wanted[i];
  return any;
}

static gb_status measure_terms(const gb_rate_probe *probe, double *terms) {
  GB_TRY(gb_begin_probing(probe));
  return gb_measure_terms(probe, terms);
}

/* ---- Signs ---- */

/* The exact solution cannot pass a zero at which the rate vanishes. A step that does, and finds f
   leading further away, has jumped a pole or an unstable rest point. */
gb_status gb_check_crossings(gb_atol_review *r) {
  const bool *wanted = r->guard->wanted;
  const gb_step *step = r->step;
  size_t n = r->system->n;
  if (fabs(step->h) < SHORTEST_CROSSING * DBL_EPSILON * fabs(step->t)) return GB_OK;
  double *f_at_zero = r->end.f_moved;
  bool any_at_rest = false;
  for (size_t i = 0; i < n; i++) r->end.y_moved[i] = wanted[i] ? 0 : step->y_new[i];
  GB_TRY(gb_rhs_in_full(r->system, r->end.t, r->end.y_moved, f_at_zero));
  for (size_t i = 0; i < n; i++) {
    if (!wanted[i]) continue;
    any_at_rest |= f_at_zero[i] == 0;
    /* A step that only overshoots by its tolerance proves nothing. */
    bool is_sure = fabs(step->y_new[i]) > r->system->norm.atol[i];
    component(r, i)->crosses_zero =
        is_sure &&
        step->h * f_at_zero[i] * gb_own_mass(r->system, i) * copysign(1, step->y_new[i]) > 0;
  }
  if (!any_at_rest) return GB_OK;
  GB_TRY(gb_begin_probing(&r->end));
  for (size_t i = 0; i < n; i++)
    r->must_repeat |= wanted[i] && f_at_zero[i] == 0 && gb_moves_outwards(&r->end, i);
  return GB_OK;
}

/* Whether f is curved enough, in the wanted components and any smaller, to move the state. */
static gb_status find_harmful_curvature(gb_atol_review *r, bool *is_harmful) {
  gb_atol_guard *guard = r->guard;
  const gb_error_norm *norm = &r->system->norm;
  double in_tolerances = 0, in_given_atol = 0; /* the largest wanted value */
  for (size_t i = 0; i < norm->n; i++) {
    if (!guard->wanted[i]) continue;
    in_tolerances = gb_max(fabs(r->step->y[i]) * norm->weights[i], in_tolerances);
    in_given_atol = gb_max(gb_reach_of(r->step, i) / norm->given_atol[i], in_given_atol);
  }
  for (size_t i = 0; i < norm->n; i++) {
    double y = r->step->y[i], bound = gb_changes_sign(r->step, i) ? GB_SURE_SIGN : in_given_atol;
    guard->members[i] = guard->wanted[i] || fabs(y) <= bound * norm->given_atol[i];
    guard->values[i] = copysign(gb_reach_of(r->step, i), y);
  }
  GB_TRY(gb_measure_curvature(&r->start, guard->members, guard->values));
  double curvature = gb_norm(norm, r->start.f) * sqrt((double)norm->n);
  *is_harmful = !(curvature < HARMLESS_CURVATURE * in_tolerances);
  return GB_OK;
}

/* A component that is small only because its terms cancel, as at the node of a wave, takes on the
   errors of its neighbours whatever its own atol. */
gb_status gb_check_flips(gb_atol_review *r) {
  double h = fabs(r->step->h), *terms = r->guard->values;
  bool is_harmful = false;
  GB_TRY(find_harmful_curvature(r, &is_harmful));
  if (is_harmful) GB_TRY(measure_terms(&r->start, terms));
  for (size_t i = 0; i < r->system->n; i++) {
    if (!r->guard->wanted[i]) continue;
    double y = r->step->y[i], reach = gb_reach_of(r->step, i), rate = 0;
    double before = r->system->norm.atol[i];
    double atol = gb_max(SHARE_OF_VALUE * fabs(y), SHARE_OF_USUAL * component(r, i)->usual_atol);
    if (is_harmful && atol < 0.5 * before) {
      GB_TRY(gb_measure_own_rate(&r->start, i, copysign(reach, y), &rate));
      double damping = fabs(gb_own_mass(r->system, i)) / h + fabs(rate);
      if (!(terms[i] > CANCELLED_VALUE * reach * damping)) gb_lower_atol(r->history, i, atol);
    }
    if (r->system->norm.atol[i] < before)
      r->must_repeat = true;
    else
      component(r, i)->harmless_h = h;
  }
  return GB_OK;
}

/* ---- Small components ---- */

/* Whether component i settles to what its sources dictate, and so is as accurate as they are. That
   does not hold of a source that t changes within the step, which no other component resolves. */
static gb_status find_slaved(gb_atol_review *r, size_t i, bool *is_slaved) {
  const gb_step *step = r->step;
  gb_component_history *c = component(r, i);
  double reach = gb_reach_of(step, i), mass = gb_own_mass(r->system, i), rate = 0;
  *is_slaved = false;
  if (r->guard->is_explicit || c->turns >= GB_MANY_TURNS) return GB_OK;
  GB_TRY(gb_measure_own_rate(&r->end, i, copysign(reach, step->y_new[i]), &rate));
  double decay = -rate * (step->t + step->h) / mass;
  *is_slaved = decay > (step->t == 0 ? FORGETTING_AT_FIRST : FORGETTING);
  if (r->system->stats.jac_evals == 0 && -rate * step->h / mass > FORGETTING)
    r->guard->noisy_until = NOISE_LASTS * fabs(r->end.t);
  if (*is_slaved && c->is_forced) {
    GB_TRY(gb_rhs_in_full(r->system, step->t, step->y_new, r->end.f_moved));
    double shift = fabs(r->end.f_moved[i] - r->end.f[i]) / (fabs(mass / step->h) + fabs(rate));
    *is_slaved = shift < MOST_MISS * reach;
  }
  if (*is_slaved && decay > FORGETTING) c->is_direct = false;
  return GB_OK;
}

/* Scales the wanted components, unless they are what cancellation has left or are slaved, which
   the `seeds` are not. Nothing has checked the step at the new scale, so it is repeated. */
static gb_status scale_wanted(gb_atol_review *r, const bool *seeds) {
  const gb_step *step = r->step;
  double *terms = r->guard->values;
  GB_TRY(measure_terms(&r->end, terms));
  for (size_t i = 0; i < r->system->n; i++) {
    if (!r->guard->wanted[i]) continue;
    double y = fabs(step->y[i]), change = fabs(step->y_new[i] - step->y[i]);
    double mass = fabs(gb_own_mass(r->system, i));
    bool is_slaved = false;
    bool is_cancelled = !(fabs(step->h) * terms[i] < mass * gb_max(CANCELLED_RATE * change, y));
    if (is_cancelled)
      gb_restore_atol(r->history, i, GB_SUNK);
    else if (!seeds || !seeds[i])
      GB_TRY(find_slaved(r, i, &is_slaved));
    r->guard->wanted[i] = !is_cancelled && !is_slaved;
  }
  for (size_t i = 0; i < r->system->n; i++) {
    bool is_seed = seeds && seeds[i];
    if (!r->guard->wanted[i] || (!is_seed && fabs(r->end.t) < r->guard->noisy_until)) continue;
    double y = fabs(step->y[i]), change = fabs(step->y_new[i] - step->y[i]);
    gb_scale_atol(r->history, i, (is_seed ? 1 : PRODUCT_SLACK) * (y > 0 ? y : change));
    r->has_found = true;
    r->must_repeat |= change > r->system->norm.rtol * y;
  }
  return GB_OK;
}

gb_status gb_check_peaks(gb_atol_review *r) { return scale_wanted(r, NULL); }

/* Notes what drives the wanted components, apart from the members. Marks those that stay small, in
   a step too long for their sources alone to explain. */
static gb_status find_sources(gb_atol_review *r) {
  gb_atol_guard *guard = r->guard;
  const gb_step *step = r->step;
  double *sources = guard->values, *f = r->start.f, *f_later = r->start.f_moved;
  GB_TRY(gb_begin_probing(&r->start));
  GB_TRY(gb_measure_sources(&r->start, guard->members, sources));
  GB_TRY(gb_rhs_in_full(r->system, r->end.t, step->y, f_later));
  for (size_t i = 0; i < r->system->n; i++) {
    gb_component_history *c = component(r, i);
    guard->marks[i] = false;
    if (!guard->wanted[i]) continue;
    c->is_forced |= f_later[i] != f[i];
    bool has_source = step->y[i] == 0 ? f[i] != 0 : fabs(sources[i]) > GB_MOST_SOURCE * fabs(f[i]);
    if (!c->is_forced && !has_source) continue;
    c->is_direct = true;
    c->power = step->y[i] == 0;
    double push = step->h * (f[i] + f_later[i]) / 2;
    double miss = gb_own_mass(r->system, i) * (step->y_new[i] - step->y[i]) - push;
    double size = fabs(step->y_new[i]) / c->usual_atol;
    double shortfall = c->is_forced ? fabs(miss) : -miss * copysign(1, push);
    bool is_long = step->t == 0 ? shortfall > MOST_MISS * fabs(push) : c->is_forced;
    guard->marks[i] = is_long && size > GB_LEAST_PRODUCT && size < GB_SURE_SIGN;
  }
  return GB_OK;
}

/* A small initial value is a seed, and states a scale, if nothing larger drives it. */
gb_status gb_check_starts(gb_atol_review *r) {
  gb_atol_guard *guard = r->guard;
  const gb_error_norm *norm = &r->system->norm;
  double least = r->system->stats.steps == 0 ? 0 : GB_LEAST_PRODUCT;
  bool is_settled = false, any = false;
  for (size_t i = 0; i < norm->n; i++) {
    double size = fabs(r->step->y[i]) / norm->given_atol[i];
    guard->members[i] = size > least && size < r->history->resolved;
  }
  GB_TRY(find_sources(r));
  GB_TRY(gb_keep_self_driven(&r->start, guard->members, guard->wanted, &is_settled));
  for (size_t i = 0; i < norm->n; i++) {
    guard->members[i] &= is_settled;
    any |= guard->wanted[i] &= guard->marks[i] || guard->members[i];
  }
  return any ? scale_wanted(r, guard->members) : GB_OK;
}

/* A small component that drives itself up needs relative control. One that others drive up has not
   shown its scale yet. */
gb_status gb_check_surges(gb_atol_review *r) {
  gb_atol_guard *guard = r->guard;
  const gb_error_norm *norm = &r->system->norm;
  bool is_settled = false;
  for (size_t i = 0; i < norm->n; i++)
    guard->members[i] = fabs(r->step->y[i]) < r->history->resolved * norm->given_atol[i];
  GB_TRY(gb_begin_probing(&r->end));
  GB_TRY(gb_keep_self_driven(&r->end, guard->members, guard->wanted, &is_settled));
  for (size_t i = 0; i < norm->n; i++) {
    if (!guard->wanted[i]) continue;
    if (!guard->members[i]) {
      gb_restore_atol(r->history, i, GB_UNSCALED);
    } else if (component(r, i)->phase == GB_UNSCALED && is_settled &&
               gb_moves_outwards(&r->end, i)) {
      gb_scale_atol(r->history, i, fabs(r->step->y[i]));
      r->must_repeat = true;
    }
  }
  return GB_OK;
}

/* ---- Dips and returns ---- */

gb_status gb_check_dips(gb_atol_review *r) {
  gb_atol_guard *guard = r->guard;
  const gb_step *step = r->step;
  size_t n = r->system->n;
  bool *members = guard->members, is_settled = false, may_grow = false;
  GB_TRY(gb_begin_probing(&r->start));
  for (size_t i = 0; i < n; i++) {
    int phase = component(r, i)->phase;
    members[i] = phase == GB_LOST ||
                 (phase != GB_FOLLOWED && fabs(step->y_new[i]) < gb_resolved_size(r->history, i) &&
                  !gb_moves_outwards(&r->start, i));
  }
  GB_TRY(gb_keep_self_driven(&r->start, members, guard->wanted, &is_settled));
  if (!any_wanted_member(r)) return GB_OK;
  for (size_t i = 0; i < n; i++) {
    const gb_component_history *c = component(r, i);
    guard->marks[i] = members[i] && c->phase != GB_LOST && !c->crosses_zero;
    double recovered = copysign(gb_resolved_size(r->history, i), step->y[i]);
    guard->values[i] = c->phase == GB_FOLLOWED ? recovered : step->y[i];
  }
  GB_TRY(gb_may_grow_again(&r->start, members, guard->marks, guard->values, &may_grow));
  for (size_t i = 0; i < n && may_grow; i++) {
    const gb_component_history *c = component(r, i);
    if (!guard->marks[i] || step->y[i] == 0) continue;
    gb_follow_down(r->history, i, fabs(step->y[i]));
    r->has_found = true;
    r->must_repeat |= guard->wanted[i] && fabs(step->y_new[i]) < GB_SURE_SIGN * c->usual_atol;
  }
  return GB_OK;
}

static void warn_of_growth(const gb_atol_review *r, size_t i) {
  gb_system *system = r->system;
  gb_warn(system, "below_atol", gb_user_time(&system->clock, r->end.t),
          "%s grows by itself from below its atol of %g, where it had no correct digit: "
          "give it an atol below its smallest value, or solve for its logarithm",
          gb_name_component(system->problem, i).text, system->norm.given_atol[i]);
}

gb_status gb_check_returns(gb_atol_review *r) {
  gb_atol_guard *guard = r->guard;
  size_t n = r->system->n;
  bool is_settled = false;
  GB_TRY(gb_begin_probing(&r->end));
  for (size_t i = 0; i < n; i++) {
    int phase = component(r, i)->phase;
    guard->members[i] = (phase == GB_LOST || phase == GB_UNSCALED) &&
                        fabs(r->step->y[i]) <= gb_returned_size(r->history, i);
    guard->wanted[i] = guard->wanted[i] && gb_moves_outwards(&r->end, i);
  }
  GB_TRY(gb_keep_self_driven(&r->end, guard->members, guard->wanted, &is_settled));
  for (size_t i = 0; i < n && is_settled; i++)
    if (guard->wanted[i] && guard->members[i]) warn_of_growth(r, i);
  return GB_OK;
}

/* `probe` is at a state where all lost components have vanished. */
static gb_status visit(gb_atol_review *r, const gb_rate_probe *probe, size_t i) {
  gb_system *system = r->system;
  gb_component_history *c = component(r, i);
  double time_left = system->problem->t1 - gb_user_time(&system->clock, r->step->t), rate = 0;
  GB_TRY(gb_measure_own_rate(probe, i, c->lost_sign * c->usual_atol, &rate));
  double mass = gb_own_mass(system, i);
  bool has_source =
      mass == 0 || !(fabs(probe->f[i]) <= GB_MOST_SOURCE * fabs(rate) * c->usual_atol);
  if (!has_source && rate / mass * time_left > HARMLESS_GROWTH) warn_of_growth(r, i);
  /* The source of an oscillating one may be its partner, which is about to be lost too. */
  if (has_source && !c->crosses_zero) c->lost_sign = 0;
  return GB_OK;
}

/* Long implicit steps damp a lost component even where it should grow, and a bound may hold it at
   0. So this gives it the value of its atol, and looks at its rate. */
gb_status gb_visit_lost(gb_atol_review *r, int most) {
  gb_atol_guard *guard = r->guard;
  size_t n = r->system->n;
  bool any = false;
  guard->visit_h = DBL_MAX;
  for (size_t i = 0; i < n; i++) {
    const gb_component_history *c = component(r, i);
    if (c->crosses_zero) gb_notice_loss(r->history, r->step, i);
    if (c->crosses_zero && c->phase != GB_LOST) guard->visit_h = VISIT_GROWTH * fabs(r->step->h);
    any |= c->phase == GB_LOST && c->lost_sign != 0;
  }
  if (!any) return GB_OK;
  for (size_t i = 0; i < n; i++) {
    const gb_component_history *c = component(r, i);
    guard->values[i] = r->step->y_new[i];
    if (c->phase == GB_LOST && c->lost_sign != 0)
      guard->values[i] = GB_VANISHING * c->lost_sign * c->usual_atol;
  }
  gb_rate_probe probe = r->end;
  probe.y = guard->values;
  GB_TRY(gb_begin_probing(&probe));
  size_t first = (size_t)guard->visited + 1;
  for (size_t k = first; k < first + n && most > 0; k++) {
    size_t i = k < n ? k : k - n;
    if (component(r, i)->phase != GB_LOST || component(r, i)->lost_sign == 0) continue;
    GB_TRY(visit(r, &probe, i));
    guard->visited = (int64_t)i;
    most--;
  }
  return GB_OK;
}

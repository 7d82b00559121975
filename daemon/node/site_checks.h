/* Runs the site's own checks on each card, beside the probes, and hands their results to the
 * probe that comes next. A long check thus delays no news of the node. Only the prober's thread
 * calls these functions. */
#pragma once

#include "daemon/node/probe_plan.h"

struct site_checks;

/* NULL if the folder or the user is wrong. The arguments must outlive the result. */
struct site_checks *site_checks_new(const struct settings *settings, struct runner *runner,
                                    gpucap_error *error);
/* Once the runner is cancelled. Accepts NULL. */
void site_checks_free(struct site_checks *checks);

/* Starts the checks that are due, and gives each view of the probe a result for every check: a new
 * one, or an inconclusive one, which leaves the evidence as it is. */
void site_checks_add(struct site_checks *checks, struct probe_plan *plan, PbSnapshot *snapshot);

/* Whether a result waits for a probe. */
bool site_checks_have_news(struct site_checks *checks);

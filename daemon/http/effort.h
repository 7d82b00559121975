/* Where a request's work is done, and how much of it there may be. A request starts in
 * the lightest lane that suits its route and size. One that outgrows its lane starts
 * over in the next, so that it never keeps lighter ones waiting for long. */
#pragma once

#include "client/match/cost.h"
#include "daemon/http/connections.h"
#include "daemon/http/waiting.h"

enum {
    /* For one request, in any lane. */
    EFFORT_STEP_LIMIT = 100 * 1000 * 1000,
    EFFORT_SECONDS_LIMIT = 10
};

struct effort {
    enum lane lane;
    const struct connection *connection;
    /* Why the handler was stopped, unless by a limit for all lanes. */
    bool outgrown, abandoned;

    /* Private to effort.c. */
    struct cost_meter meter;
    int64_t began, began_working, looked_at;
};

/* For one run of a handler, which passes the meter to the work that may be long. */
struct cost_meter *effort_begin(struct effort *effort);

/* After that run. True if it is to be run again, in the lane that is now set. */
bool effort_move_on(struct effort *effort);

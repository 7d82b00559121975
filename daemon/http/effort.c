#include "daemon/http/effort.h"

#include <time.h>

#include "client/base/clock.h"
#include "client/base/error.h"

enum {
    /* A client may close its sending side and still read, so short work is always finished. */
    LOOK_EVERY_MS = 50
};

static const struct {
    uint64_t steps;
    int64_t milliseconds; /* of CPU time */
} allowances[LANE_COUNT] = {
    [LANE_HTTP] = {500000, 2},
    [LANE_READ] = {25000000, 250},
    [LANE_COSTLY] = {EFFORT_STEP_LIMIT, EFFORT_SECONDS_LIMIT *INT64_C(1000)},
    [LANE_ADMIN] = {EFFORT_STEP_LIMIT, EFFORT_SECONDS_LIMIT *INT64_C(1000)},
};

static int64_t working_time(void)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

static bool has_time_left(const struct effort *effort, int64_t now)
{
    int64_t allowed = allowances[effort->lane].milliseconds;
    /* Reading the CPU time takes a system call, which the quickest lane cannot afford. */
    return now - effort->began <= allowed ||
           (effort->lane != LANE_HTTP && working_time() - effort->began_working <= allowed);
}

static bool carry_on(void *context, gpucap_error *error)
{
    struct effort *effort = context;
    int64_t now = clock_steady();
    if (effort->lane != LANE_HTTP && now - effort->looked_at >= LOOK_EVERY_MS) {
        effort->looked_at = now;
        effort->abandoned = connection_is_abandoned(effort->connection);
    }
    if (!effort->abandoned && effort->meter.spent <= allowances[effort->lane].steps &&
        has_time_left(effort, now))
        return true;
    effort->outgrown = !effort->abandoned && effort->lane < LANE_COSTLY;
    return error_set(error, GPUCAP_ERROR_LIMIT,
                     "the request took more than the limit of %d s of CPU time; ask with fewer "
                     "conditions, or for fewer nodes",
                     EFFORT_SECONDS_LIMIT);
}

struct cost_meter *effort_begin(struct effort *effort)
{
    effort->began = effort->looked_at = clock_steady();
    effort->began_working = effort->lane == LANE_HTTP ? 0 : working_time();
    effort->meter.limit = EFFORT_STEP_LIMIT;
    effort->meter.carry_on = carry_on;
    effort->meter.context = effort;
    effort->meter.spent = 0;
    effort->meter.stopped = false;
    return &effort->meter;
}

bool effort_move_on(struct effort *effort)
{
    if (!effort->outgrown)
        return false;
    effort->outgrown = false;
    bool heavy = effort->lane == LANE_READ || effort->meter.spent > allowances[LANE_READ].steps;
    effort->lane = heavy ? LANE_COSTLY : LANE_READ;
    effort->meter.spent = 0;
    return true;
}

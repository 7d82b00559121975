#include "client/match/cost.h"

#include <inttypes.h>

#include "client/base/error.h"

bool cost_allows(struct cost_meter *meter, uint64_t steps)
{
    if (!meter || meter->stopped)
        return !meter;
    meter->spent += steps;
    if (meter->spent > meter->limit) {
        meter->stopped = true;
        return error_set(&meter->reason, GPUCAP_ERROR_LIMIT,
                         "the request would take %" PRIu64 " steps or more on this fleet, and the "
                         "limit is %" PRIu64 ". A condition on a node, a label or a single device "
                         "costs a step for each device: use fewer of those, and leave nodes out "
                         "with 'exclude'",
                         meter->spent, meter->limit);
    }
    meter->stopped = meter->carry_on && !meter->carry_on(meter->context, &meter->reason);
    return !meter->stopped;
}

bool cost_failure(const struct cost_meter *meter, gpucap_error *error)
{
    if (!meter || !meter->stopped)
        return error_memory(error);
    if (error)
        *error = meter->reason;
    return false;
}

/* A fleet whose nodes change. News reaches it as from a daemon, but without the network. */
#pragma once

#include "client/api/fleet_handle.h"
#include "tests/bench/match/varied_fleet.h"

struct churn {
    gpucap_fleet fleet; /* good for matching */
    struct variety *variety;
    gpucap_inventory *first;
    size_t changes;
    size_t leaving, absent; /* the nodes that left in this cycle of changes, and in the last */
};

void churn_open(struct churn *churn, struct variety *variety, size_t device_count);
void churn_close(struct churn *churn);

/* Changes `count` random nodes in one refresh, and returns that refresh's CPU time in
 * microseconds. Of ten changes, five are new readings, in which a card may fail or
 * recover. The others are a cordon, a node that leaves, a node that comes back, a
 * stale node, and a driver upgrade, which brings a capability set never seen before. */
double churn_refresh(struct churn *churn, size_t count);

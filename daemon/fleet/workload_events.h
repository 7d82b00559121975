/* Works out which saved workloads gained or lost a node, and which change did it. */
#pragma once

#include "daemon/fleet/journal.h"
#include "daemon/fleet/served.h"
#include "daemon/fleet/workload_set.h"

/* The journal holds the node's other events of this change. Either side may be NULL. */
void workload_events(struct journal *journal, const struct workload_set *workloads,
                     const struct served *before, const struct served *after);

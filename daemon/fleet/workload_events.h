/* Works out which saved workloads gained or lost a node, and which change did it. */
#pragma once

#include "daemon/fleet/journal.h"
#include "daemon/fleet/roster.h"
#include "daemon/fleet/workload_set.h"

/* The journal holds the node's other events of this change. Either side may be NULL. */
void workload_events(struct journal *journal, const struct workload_set *workloads,
                     const struct served *before, const struct served *after);

/* Devices are back, and the journal holds how they differ from those of `earlier`.
 * Names the workloads that fitted then, and that this keeps from fitting again. */
void workload_events_on_return(struct journal *journal, const struct workload_set *workloads,
                               const gpucap_node *earlier, const struct record *record);

/* Works out which saved workloads gained or lost a node, and which change did it. */
#pragma once

#include "daemon/history/event_batch.h"
#include "daemon/model/node_table.h"
#include "daemon/model/workload_set.h"

/* The batch holds the node's other events of this change. Either side may be NULL. */
void workload_events(struct event_batch *batch, const struct workload_set *workloads,
                     const struct served_node *before, const struct served_node *after);

/* Devices are back, and the batch holds how they differ from those of `earlier`.
 * Names the workloads that fitted then, and that this keeps from fitting again. */
void workload_events_on_return(struct event_batch *batch, const struct workload_set *workloads,
                               const gpucap_node *earlier, const struct known_node *known);

/* Works out what changed in devices while they were away. A driver upgrade often
 * hides a GPU until the host restarts, and its effects show only when it is back. */
#pragma once

#include "daemon/history/event_batch.h"
#include "daemon/model/node_table.h"
#include "daemon/model/workload_set.h"

/* Compares each device that the known node serves, and has not stored, with how
 * history last saw it. The known node must be served. */
void return_events(struct event_batch *batch, struct pool *pool,
                   const struct workload_set *workloads, const struct known_node *known);

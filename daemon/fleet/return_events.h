/* Works out what changed in devices while they were away. A driver upgrade often
 * hides a GPU until the host restarts, and its effects show only when it is back. */
#pragma once

#include "daemon/fleet/journal.h"
#include "daemon/fleet/roster.h"
#include "daemon/fleet/workload_set.h"

/* Compares each device that the record serves, and has not stored, with how
 * history last saw it. The record must be served. */
void return_events(struct journal *journal, struct pool *pool, const struct workload_set *workloads,
                   const struct record *record);

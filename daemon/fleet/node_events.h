/* Works out what happened to a node between two ways of serving it. */
#pragma once

#include "daemon/fleet/journal.h"
#include "daemon/fleet/served.h"

/* One of the two may be NULL: the node is new, or gone. */
void node_events(struct journal *journal, const struct served *before, const struct served *after,
                 bool forgotten);

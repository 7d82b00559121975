/* Works out what happened to a node between two ways of serving it. */
#pragma once

#include "daemon/history/event_batch.h"
#include "daemon/model/served_node.h"

/* One of the two may be NULL: the node is new, or gone. */
void node_events(struct event_batch *batch, const struct served_node *before,
                 const struct served_node *after, bool forgotten);

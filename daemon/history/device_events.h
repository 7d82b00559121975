/* Works out what happened to a node's devices: which came and went, and what
 * changed in their drivers, capabilities and validation. */
#pragma once

#include "client/snapshot/node.h"
#include "daemon/history/event_batch.h"

/* Either may be NULL. */
void device_events(struct event_batch *batch, const gpucap_node *before, const gpucap_node *after);

/* For one device that is on both sides. */
void device_events_compare(struct event_batch *batch, const struct device *before,
                           const struct device *after);

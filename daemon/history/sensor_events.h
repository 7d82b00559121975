/* The events of what the host says of its cards: links, error counts and the kernel log. */
#pragma once

#include "client/snapshot/node.h"
#include "daemon/history/event_batch.h"

/* `before` may be NULL. Sensors are readings, so they can change while the description does not. */
void sensor_events(struct event_batch *batch, const gpucap_node *before, const gpucap_node *after);

/* From the two nodes' headers. */
void kernel_log_events(struct event_batch *batch, const PbNode *before, const PbNode *after);

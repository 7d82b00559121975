/* The events of a device's step from one capability set to another. Each step is
 * compared once, however many devices make it. */
#pragma once

#include "client/snapshot/capability_set.h"
#include "daemon/history/event_batch.h"

void capability_events(struct event_batch *batch, const char *device,
                       const struct capability_set *before, const struct capability_set *after);

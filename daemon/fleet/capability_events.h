/* The events of a device's step from one capability set to another. Each step is
 * compared once, however many devices make it. */
#pragma once

#include "client/snapshot/capability_set.h"
#include "daemon/fleet/journal.h"

void capability_events(struct journal *journal, const char *device,
                       const struct capability_set *before, const struct capability_set *after);

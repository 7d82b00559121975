/* Finds the GPUs on the PCI bus that no driver shows, and the likely cause. */
#pragma once

#include "daemon/host/discovery.h"
#include "daemon/runner/devices.h"

/* Reads the node's driver reports, and adds its missing devices. */
void missing_add(struct arena *arena, PbNode *node, const struct cards *cards,
                 const struct placement *placement, const struct discovery *discovery);

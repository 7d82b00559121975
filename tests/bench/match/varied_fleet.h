/* Makes a large fleet by varying a real snapshot. */
#pragma once

#include "client/language/condition.h"
#include "client/snapshot/inventory.h"

enum {
    DEVICES_PER_NODE = 8
};

/* Every fact that `conditions` test varies from set to set, mostly on the passing
 * side. With fewer sets than devices, one node in ten mixes two models. One
 * device in a hundred has failed. Each keeps the snapshot's kernels and tables. */
gpucap_inventory *varied_fleet(const PbSnapshot *real, const struct condition *conditions,
                               size_t device_count, size_t set_count);

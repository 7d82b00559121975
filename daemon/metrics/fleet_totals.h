/* The gpucap_fleet_* series, which count every node however many there are. */
#pragma once

#include "client/snapshot/inventory.h"
#include "daemon/metrics/exposition.h"

enum {
    NODE_STATE_COUNT = PB_NODE_STATE_STALE + 1,
    HEALTH_COUNT = PB_HEALTH_UNVALIDATED + 1,
};

void fleet_totals_add(struct exposition *out, const gpucap_inventory *inventory);

/* Whether any measurement, under any driver, is flagged as slow. */
bool device_measures_slow(const struct device *device);

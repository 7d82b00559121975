/* The series of single nodes, devices and kernels. A hub has room for only some
 * of its nodes: its own, then those in the worst trouble, then the rest by name. */
#pragma once

#include "daemon/fleet/state.h"
#include "daemon/metrics/exposition.h"

void node_series_add(struct exposition *out, struct fleet_state *state,
                     const gpucap_inventory *inventory);

/* What differs between two devices or two fleets, each difference marked better,
 * worse or changed for the second. What only one side recorded is unknown on the
 * other, and so is not a difference. Measurements, budgets and identities
 * (UUIDs, bus addresses) are not compared. The two sides may have different
 * catalogs. The documents' strings belong to the arena, the nodes or the program. */
#pragma once

#include "client/snapshot/inventory.h"

/* Advertised capabilities alone. Leaves the two subjects absent. */
PbDeviceDiff *diff_sets(struct arena *arena, const struct capability_set *before,
                        const struct capability_set *after);

/* Also the driver, the health and the kernels' results. */
PbDeviceDiff *diff_views(struct arena *arena, const struct view *before, const struct view *after);

/* diff_views() as a whole document, with no device if nothing differs. */
PbDiff *diff_two_views(struct arena *arena, const struct view *before, const struct view *after);

/* A zeroed query compares everything. */
struct diff_query {
    const char *node;   /* only the node of this name */
    const char *device; /* only devices with this id */
    size_t offset;
    size_t limit; /* devices to return; 0 means all */
};

/* Pairs nodes by name, devices by id and views by manifest. Where each side has
 * just one node, or a node just one device, or a device just one view, those are
 * paired whatever their names, so that any two reports can be compared. */
PbDiff *diff_inventories(struct arena *arena, const gpucap_inventory *before,
                         const gpucap_inventory *after, const struct diff_query *query);

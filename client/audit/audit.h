/* Checks what a device advertises against the specification: the Required Limits
 * of its own Vulkan version, and the invariants of its image, external handle
 * and multisample tables. A value that was not recorded is never a finding.
 * The documents' strings belong to the arena, the nodes or the program. */
#pragma once

#include "client/snapshot/inventory.h"

enum {
    AUDIT_FINDING_LIMIT = 200
};

/* Leaves node, device, name and manifest empty. */
PbDeviceAudit *audit_set(struct arena *arena, const struct capability_set *set);

PbDeviceAudit *audit_view(struct arena *arena, const struct view *view);

/* A zeroed query gives every view of every device. */
struct audit_query {
    const char *node;   /* only the node of this name */
    const char *device; /* only devices with this id */
    bool findings_only; /* leave out the views without a finding */
    size_t offset;
    size_t limit; /* rows to return; 0 means all */
};

/* Each capability set is audited once, however many devices share it. */
PbAudit *audit_inventory(struct arena *arena, const gpucap_inventory *inventory,
                         const struct audit_query *query);

/* The served fleet at one moment: its inventory, where each node came from, and
 * the nodes that went lately. Immutable, reference-counted, and safe to share
 * between threads. Followers read it by the protocol of sync.proto. */
#pragma once

#include "client/snapshot/inventory.h"
#include "daemon/model/merge.h"

struct served_fleet {
    uint64_t daemon_id;
    uint64_t sequence; /* of the latest change */
    gpucap_inventory *inventory;
    const struct served_node *const *served; /* for each of the inventory's nodes */
    const struct served_node *own;           /* or NULL */

    /* Private to served_fleet.c. */
    const uint64_t *sequences; /* of each of `served`, side by side for a quick search */
    struct keeper *keeper;
    const struct departures *departures;
    struct arena *arena;
    atomic_uint references;
};

/* From `previous`, which is NULL for the first, and the entries that were merged. */
const struct served_fleet *served_fleet_new(const struct served_fleet *previous,
                                            const struct merge *merge,
                                            const struct merge_result *merged,
                                            const char *const *problems, size_t problem_count);
const struct served_fleet *served_fleet_retain(const struct served_fleet *fleet);
/* Accepts NULL. */
void served_fleet_release(const struct served_fleet *fleet);

/* `instance` may be NULL for any. NULL if there is no such node. */
const struct served_node *served_fleet_find(const struct served_fleet *fleet, const char *name,
                                            const char *instance);

int64_t served_fleet_age(const struct served_node *served);

/* The arena keeps a reference to the served fleet. */
PbFleetUpdate *served_fleet_update(const struct served_fleet *fleet, struct arena *arena,
                                   const char *cursor);
/* The node's entry in FleetUpdate.ages. Its strings belong to `served`. */
PbNodeAge *served_fleet_age_message(const struct served_fleet *fleet, struct arena *arena,
                                    const struct served_node *served);

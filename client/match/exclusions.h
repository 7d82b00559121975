/* Finds the devices that the entries of `exclude` name. An entry is a node, a
 * NODE/DEVICE, a device on whichever node, or a list of those, with Slurm's ranges.
 * A name that fits several devices names them all: leaving out too much never
 * sends a job to the wrong place. */
#pragma once

#include "client/match/cost.h"
#include "client/snapshot/inventory.h"

enum {
    UNMATCHED_LIMIT = 100,
    RANGE_NAME_LIMIT = 200000
};

struct excluded {
    uint32_t position;           /* of the node */
    const struct device *device; /* NULL for all that it has */
};

struct exclusions {
    struct excluded *items; /* some perhaps more than once */
    size_t count;
    /* What named nothing is no error: a scheduler's list may name a device that has gone. */
    char **unmatched;
    size_t unmatched_kept; /* up to UNMATCHED_LIMIT */
    size_t unmatched_count;
};

/* `entries` ends with NULL. Fails only past a limit. */
bool exclusions_find(struct exclusions *exclusions, struct arena *arena,
                     const gpucap_inventory *inventory, const char *const *entries,
                     struct cost_meter *meter, gpucap_error *error);

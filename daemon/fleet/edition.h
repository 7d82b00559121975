/* The served fleet at one moment: its inventory, where each node came from, and
 * the nodes that went lately. Immutable, reference-counted, and safe to share
 * between threads. Followers read it by the protocol of sync.proto. */
#pragma once

#include "client/snapshot/inventory.h"
#include "daemon/fleet/review.h"

struct edition {
    uint64_t daemon_id;
    uint64_t sequence; /* of the latest change */
    gpucap_inventory *inventory;
    const struct served *const *served; /* for each of the inventory's nodes */
    const struct served *own;           /* or NULL */

    /* Private to edition.c. */
    const struct departures *departures;
    struct arena *arena;
    atomic_uint references;
};

/* `previous` is NULL for the first. */
const struct edition *edition_new(const struct edition *previous, const struct review *review,
                                  const struct findings *findings, const char *const *problems,
                                  size_t problem_count);
const struct edition *edition_retain(const struct edition *edition);
/* Accepts NULL. */
void edition_release(const struct edition *edition);

/* `instance` may be NULL for any. NULL if there is no such node. */
const struct served *edition_find(const struct edition *edition, const char *name,
                                  const char *instance);

int64_t edition_age(const struct served *served);

/* The arena keeps a reference to the edition. */
PbFleetUpdate *edition_update(const struct edition *edition, struct arena *arena,
                              const char *cursor);
/* The node's entry in FleetUpdate.ages. Its strings belong to `served`. */
PbNodeAge *edition_age_message(const struct edition *edition, struct arena *arena,
                               const struct served *served);

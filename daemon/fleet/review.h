/* Decides what is served of each record: whose offer, whether it is stale or in
 * conflict, and what is laid over it. Not thread-safe. */
#pragma once

#include "daemon/fleet/roster.h"

/* Start with `{.roster = roster}`, and end with review_clear(). */
struct review {
    struct roster *roster;
    uint64_t sequence; /* of the latest change */

    /* Private to review.c. */
    struct norms *norms;
    size_t changes_since_norms;
};

/* The outcome of one pass, in its arena. */
struct findings {
    struct arena *arena;
    bool changed;
    const struct served **served; /* the whole fleet, by name, then instance */
    size_t served_count;
    struct record **unsaved; /* those that differ from the store */
    size_t unsaved_count;
    struct record **removed; /* those that this pass stopped serving */
    size_t removed_count;
};

/* Reviews the groups that are due. Start `findings` with `{.arena = arena}`. */
void review_run(struct review *review, struct findings *findings);

void review_clear(struct review *review);

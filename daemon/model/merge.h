/* Decides what is served of each known node: whose copy, whether it is stale or in
 * conflict, and what is laid over it. Not thread-safe. */
#pragma once

#include "daemon/model/node_table.h"

/* Start with `{.table = table}`, and end with merge_clear(). */
struct merge {
    struct node_table *table;
    uint64_t sequence; /* of the latest change */

    /* Private to merge.c. */
    struct norms *norms;
    size_t changes_since_norms;
};

/* The outcome of one pass, in its arena. */
struct merge_result {
    struct arena *arena;
    bool changed;
    const struct served_node **served; /* the whole fleet, by name, then instance */
    size_t served_count;
    struct known_node **unsaved; /* those that differ from the store */
    size_t unsaved_count;
    struct known_node **removed; /* those that this pass stopped serving */
    size_t removed_count;
};

/* Merges the entries that are due. Start `merged` with `{.arena = arena}`. */
void merge_run(struct merge *merge, struct merge_result *merged);

void merge_clear(struct merge *merge);

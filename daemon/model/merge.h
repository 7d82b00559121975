/* Decides what is served of each known node: whose copy, whether it is stale or in
 * conflict, and what is laid over it. Not thread-safe. */
#pragma once

#include "daemon/model/node_table.h"

/* Start with `{.table = table}`, and end with merge_clear(). */
struct merge {
    struct node_table *table;
    uint64_t sequence; /* of the latest change */

    /* Private to merge.c. */
    int64_t expires_at; /* no entry that was not touched is due before this */
    struct norms *norms;
    size_t changes_since_norms;
};

/* The outcome of one pass, in its arena. */
struct merge_result {
    struct arena *arena;
    bool changed;
    struct name_entry **entries; /* by name; what is served under any other is as it was */
    size_t entry_count;
    struct known_node **unsaved; /* those that differ from the store */
    size_t unsaved_count;
    struct known_node **removed; /* those that this pass stopped serving */
    size_t removed_count;
};

/* Merges the entries that are due, and as a rule looks at no other. Start `merged` with `{.arena =
 * arena}`. */
void merge_run(struct merge *merge, struct merge_result *merged);

void merge_clear(struct merge *merge);

/* Snapshots, to and from nodes. */
#pragma once

#include "client/snapshot/node.h"

enum {
    SNAPSHOT_FORMAT_VERSION = 1,
    SNAPSHOT_SIZE_LIMIT = 256 << 20
};

/* What loading gathers. Start with `{.arena = arena, .pool = pool}`. The arena
 * holds the references to the nodes. */
struct node_list {
    struct arena *arena;
    struct pool *pool;
    const gpucap_node **nodes;
    size_t count;
    const char **problems;
    size_t problem_count;
};

/* The nodes with all their capability sets. Its strings belong to the nodes. */
PbSnapshot *snapshot_message(struct arena *arena, const gpucap_node *const *nodes, size_t count);

/* Sorts `set`, adds it to `snapshot` unless it is there, and returns its hash. */
ProtobufCBinaryData snapshot_add_set(struct arena *arena, PbSnapshot *snapshot,
                                     PbCapabilitySet *set);

/* Sorts `set`, and returns its hash. */
ProtobufCBinaryData snapshot_hash_set(struct arena *arena, PbCapabilitySet *set);

/* Adds all of the snapshot's nodes to `list`, or none. */
bool snapshot_read_nodes(struct node_list *list, struct arena *scratch, const PbSnapshot *snapshot,
                         gpucap_error *error);

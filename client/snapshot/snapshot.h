/* Snapshots and device reports, to and from nodes. */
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

/* Each of these adds all of its input's nodes to `list`, or none. A report that has
 * invalid parts loads without them, and adds a problem. */
bool snapshot_load_message(struct node_list *list, const PbSnapshot *snapshot, gpucap_error *error);
/* A snapshot in protobuf or JSON, or a Vulkan Profiles report, whose node is `report_name`. */
bool snapshot_load_bytes(struct node_list *list, const char *data, size_t size,
                         const char *report_name, gpucap_error *error);

/* A file, or a folder of them. In a folder a bad file becomes a problem and the
 * rest load; it fails only if none does. */
bool snapshot_load_path(struct node_list *list, const char *path, gpucap_error *error);

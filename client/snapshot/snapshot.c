#include "client/snapshot/snapshot.h"

#include <string.h>

#include "client/base/error.h"
#include "client/base/map.h"

PbSnapshot *snapshot_message(struct arena *arena, const gpucap_node *const *nodes, size_t count)
{
    PbSnapshot *snapshot = PB_NEW(arena, PbSnapshot);
    snapshot->format_version = SNAPSHOT_FORMAT_VERSION;
    struct map added = {.arena = arena};
    for (size_t n = 0; n < count; n++) {
        PB_APPEND(arena, snapshot, nodes, node_message(arena, nodes[n]));
        for (size_t d = 0; d < nodes[n]->device_count; d++) {
            const struct device *device = &nodes[n]->devices[d];
            for (size_t v = 0; v < device->view_count; v++) {
                const struct capability_set *set = device->views[v].kind->set;
                if (map_get(&added, set->hash, HASH_SIZE))
                    continue;
                PbNamedCapabilitySet *named = PB_NEW(arena, PbNamedCapabilitySet);
                named->hash = (ProtobufCBinaryData){HASH_SIZE, (uint8_t *)set->hash};
                named->capabilities = capability_set_unpack(arena, set);
                PB_APPEND(arena, snapshot, capability_sets, named);
                map_put(&added, set->hash, HASH_SIZE, named);
            }
        }
    }
    return snapshot;
}

ProtobufCBinaryData snapshot_hash_set(struct arena *arena, PbCapabilitySet *set)
{
    capability_set_sort(set);
    ProtobufCBinaryData packed = message_pack(arena, set);
    ProtobufCBinaryData hash = {HASH_SIZE, ARENA_ARRAY(arena, uint8_t, HASH_SIZE)};
    capability_hash(packed.data, packed.len, hash.data);
    return hash;
}

static bool is_hash(ProtobufCBinaryData bytes, const uint8_t *hash)
{
    return bytes.len == HASH_SIZE && memcmp(bytes.data, hash, HASH_SIZE) == 0;
}

ProtobufCBinaryData snapshot_add_set(struct arena *arena, PbSnapshot *snapshot,
                                     PbCapabilitySet *set)
{
    ProtobufCBinaryData hash = snapshot_hash_set(arena, set);
    for (size_t i = 0; i < snapshot->n_capability_sets; i++)
        if (is_hash(snapshot->capability_sets[i]->hash, hash.data))
            return hash;
    PbNamedCapabilitySet *named = PB_NEW(arena, PbNamedCapabilitySet);
    named->hash = hash;
    named->capabilities = set;
    PB_APPEND(arena, snapshot, capability_sets, named);
    return hash;
}

bool snapshot_read_nodes(struct node_list *list, struct arena *scratch, const PbSnapshot *snapshot,
                         gpucap_error *error)
{
    if (snapshot->format_version != SNAPSHOT_FORMAT_VERSION)
        return error_invalid(error,
                             "the snapshot has format version %u, and this gpucap reads version "
                             "%d; upgrade gpucap",
                             snapshot->format_version, SNAPSHOT_FORMAT_VERSION);
    for (size_t i = 0; i < snapshot->n_capability_sets; i++) {
        const PbNamedCapabilitySet *named = snapshot->capability_sets[i];
        if (!named->capabilities)
            return error_invalid(error, "capability set %zu is empty", i + 1);
        ProtobufCBinaryData packed = message_pack(scratch, named->capabilities);
        const struct capability_set *set = pool_add_set(list->pool, packed.data, packed.len, error);
        if (!set)
            return false;
        capability_set_give(scratch, set);
        if (!is_hash(named->hash, set->hash))
            return error_invalid(error, "capability set %zu is damaged: its hash differs", i + 1);
    }
    size_t count_before = list->count;
    for (size_t i = 0; i < snapshot->n_nodes; i++) {
        const gpucap_node *node = node_new(list->pool, snapshot->nodes[i], error);
        if (!node) {
            list->count = count_before;
            return false;
        }
        node_give(list->arena, node);
        ARENA_APPEND(list->arena, list->nodes, list->count, node);
    }
    return true;
}

#include "daemon/model/source_cordons.h"

#include "client/base/clock.h"
#include "client/snapshot/cordons.h"
#include "daemon/base/memory.h"
#include "daemon/model/newest_probe.h"

static bool has_gathered_cordons(const gpucap_node *node)
{
    struct arena *arena = memory_arena();
    const PbNode *header = node_header(arena, node);
    bool gathered = header->n_cordon_via > 0;
    for (size_t i = 0; i < header->n_device_cordons; i++)
        gathered |= header->device_cordons[i]->n_via > 0;
    arena_free(arena);
    return gathered;
}

void source_cordons_recall(const struct node_table *table, struct known_node *known,
                           const gpucap_node *stored)
{
    if (!cordons_any(stored) || !has_gathered_cordons(stored))
        return;
    known->recalled = node_retain(stored);
    known->recalled_until = clock_steady() + table->stale_after_ms;
}

static bool all_peers_answer(const struct node_table *table)
{
    size_t cursor = 0;
    for (const struct source *source; (source = map_next(&table->sources, &cursor));) {
        if (source_is_peer(source->name) && !source->answering)
            return false;
    }
    return true;
}

static const gpucap_node *join(struct arena *arena, const gpucap_node *node,
                               const gpucap_node *other, const struct node_path *path,
                               uint64_t taker)
{
    if (node == other || !cordons_any(other))
        return node;
    struct cordon_route route = {path->hops, path->count, taker};
    const gpucap_node *joined = memory_checked((void *)cordons_join(node, other, &route));
    node_give(arena, joined);
    return joined;
}

static bool are_equal(struct arena *arena, const gpucap_node *left, const gpucap_node *right)
{
    ProtobufCBinaryData one = message_pack(arena, node_message(arena, left));
    ProtobufCBinaryData other = message_pack(arena, node_message(arena, right));
    return one.len == other.len && memcmp(one.data, other.data, one.len) == 0;
}

const gpucap_node *source_cordons_gather(struct arena *arena, const struct node_table *table,
                                         const struct node_copy *chosen, int64_t now)
{
    struct known_node *known = chosen->known;
    const gpucap_node *node = newest_probe(arena, chosen);
    for (const struct node_copy *copy = LIST_FIRST(&known->copies); copy;
         copy = LIST_NEXT(copy, of_node))
        node = copy == chosen ? node : join(arena, node, copy->node, &copy->path, table->id);

    if (known->recalled && (now >= known->recalled_until || all_peers_answer(table))) {
        node_release(known->recalled);
        known->recalled = NULL;
    }
    if (known->recalled)
        node = join(arena, node, known->recalled, &(struct node_path){0}, table->id);

    const gpucap_node *before = known->served ? known->served->reported : NULL;
    return node != chosen->node && before && are_equal(arena, node, before) ? before : node;
}

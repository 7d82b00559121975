#include "client/input/json_snapshot.h"

#include "client/base/scratch.h"
#include "client/snapshot/message_json.h"

/* JSON may have been edited, or name what this catalog cannot, so its sets are named anew.
 * Returns them by their old names. */
static struct map rename_sets(struct arena *arena, PbSnapshot *snapshot)
{
    struct map renamed = {.arena = arena};
    for (size_t i = 0; i < snapshot->n_capability_sets; i++) {
        PbNamedCapabilitySet *named = snapshot->capability_sets[i];
        if (!named->capabilities || !named->hash.len)
            continue;
        map_put(&renamed, named->hash.data, named->hash.len, named);
        named->hash = snapshot_hash_set(arena, named->capabilities);
    }
    return renamed;
}

static void use_new_names(const struct map *renamed, PbNode *node)
{
    for (size_t d = 0; d < node->n_devices; d++) {
        for (size_t v = 0; v < node->devices[d]->n_views; v++) {
            ProtobufCBinaryData *hash = &node->devices[d]->views[v]->capability_hash;
            const PbNamedCapabilitySet *named =
                hash->len ? map_get(renamed, hash->data, hash->len) : NULL;
            if (named)
                *hash = named->hash;
        }
    }
}

struct node_reading {
    struct node_list *list;
    const struct map *renamed;
    struct warnings *warnings;
    const struct json_piece *piece;
    size_t number;
    gpucap_error *error;
    bool failed;
};

static void read_node(struct arena *scratch, void *context)
{
    struct node_reading *reading = context;
    const struct json_piece *piece = reading->piece;
    struct json_params params = {.allowance = GROWTH_ALLOWANCE,
                                 .warnings = reading->warnings,
                                 .lines_before = piece->lines_before};
    json_object *json = json_read(scratch, piece->text, piece->size, &params, reading->error);
    reading->failed = !json;
    if (!json)
        return;
    struct warnings own = {.arena = scratch};
    gpucap_error problem;
    PbNode *node = message_from_json(scratch, pool_catalog(reading->list->pool), &PbNode_DESCRIPTOR,
                                     json, &own, &problem);
    if (!node)
        warnings_add(&own, "%s; the node is left out", problem.message);
    warnings_add_all(reading->warnings, arena_printf(scratch, "node %zu", reading->number), &own);
    if (!node)
        return;
    use_new_names(reading->renamed, node);
    PbSnapshot one = PbSnapshot_INIT;
    one.format_version = SNAPSHOT_FORMAT_VERSION;
    PB_APPEND(scratch, &one, nodes, node);
    reading->failed = !snapshot_read_nodes(reading->list, scratch, &one, reading->error);
}

bool json_snapshot_load(struct node_list *list, struct arena *scratch, json_object *root,
                        const struct json_params *read, gpucap_error *error)
{
    PbSnapshot *snapshot = message_from_json(scratch, pool_catalog(list->pool),
                                             &PbSnapshot_DESCRIPTOR, root, read->warnings, error);
    if (!snapshot)
        return false;
    struct map renamed = rename_sets(scratch, snapshot);
    for (size_t n = 0; n < snapshot->n_nodes; n++)
        use_new_names(&renamed, snapshot->nodes[n]);
    size_t count_before = list->count;
    struct node_reading reading = {list, &renamed, read->warnings, .error = error};
    reading.failed = !snapshot_read_nodes(list, scratch, snapshot, error);
    for (size_t i = 0; i < read->piece_count && !reading.failed; i++) {
        reading.piece = &read->pieces[i];
        reading.number = i + 1;
        scratch_run(scratch, read_node, &reading);
    }
    if (reading.failed)
        list->count = count_before;
    else if (list->count == count_before && read->warnings->count)
        return error_invalid(error, "%s", read->warnings->texts[read->warnings->count - 1]);
    return !reading.failed;
}

#include "daemon/model/newest_probe.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/base/memory.h"

/* The node's own clock may have been set back, so it counts only where the ages are too close. */
static bool is_later(const struct node_copy *copy, const struct node_copy *other)
{
    if (copy->node->probed_at == other->node->probed_at)
        return false;
    int64_t lead = copy->probed_at - other->probed_at;
    return llabs(lead) > AGE_NOISE_MS ? lead > 0 : copy->node->probed_at > other->node->probed_at;
}

static bool in_same_condition(const gpucap_node *one, const gpucap_node *other)
{
    if (one->state != other->state || one->device_count != other->device_count)
        return false;
    for (size_t d = 0; d < one->device_count; d++) {
        const struct device *left = &one->devices[d];
        const struct device *right = &other->devices[d];
        if (left->view_count != right->view_count || strcmp(left->id, right->id) != 0)
            return false;
        for (size_t v = 0; v < left->view_count; v++)
            if (left->views[v].kind != right->views[v].kind)
                return false;
    }
    return true;
}

static bool is_a_probe(const struct node_copy *copy)
{
    return !copy->node->imported && copy->node->state != PB_NODE_STATE_STALE;
}

const gpucap_node *newest_probe(struct arena *arena, const struct node_copy *chosen)
{
    if (!is_a_probe(chosen))
        return chosen->node;
    const struct node_copy *newest = chosen;
    for (const struct node_copy *copy = LIST_FIRST(&chosen->known->copies); copy;
         copy = LIST_NEXT(copy, of_node)) {
        if (is_a_probe(copy) && is_later(copy, newest))
            newest = copy;
    }
    if (newest == chosen || in_same_condition(newest->node, chosen->node))
        return chosen->node;
    const PbNode *own = node_header(arena, chosen->node);
    PbNode *header = node_header(arena, newest->node);
    header->labels = own->labels;
    header->n_labels = own->n_labels;
    header->cordoned = own->cordoned;
    header->cordon_reason = own->cordon_reason;
    header->cordon_via = own->cordon_via;
    header->n_cordon_via = own->n_cordon_via;
    header->device_cordons = own->device_cordons;
    header->n_device_cordons = own->n_device_cordons;
    const gpucap_node *node = memory_checked((void *)node_with_header(newest->node, header, NULL));
    node_give(arena, node);
    return node;
}

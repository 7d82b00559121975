#include "daemon/model/overlay.h"

#include <string.h>

#include "client/snapshot/cordons.h"
#include "daemon/model/label_lines.h"

bool overlay_equal(const struct overlay *left, const struct overlay *right)
{
    return left->stale == right->stale && left->conflicting == right->conflicting &&
           left->cordoned == right->cordoned &&
           strcmp(left->cordon_reason, right->cordon_reason) == 0 &&
           strcmp(left->labels, right->labels) == 0 &&
           strcmp(left->device_cordons, right->device_cordons) == 0;
}

bool overlay_is_blank(const struct overlay *overlay)
{
    return !overlay->stale && !overlay->cordoned && !*overlay->labels && !*overlay->device_cordons;
}

static void set_label(struct arena *arena, PbNode *node, const struct label *label)
{
    PbNodeLabelsEntry *entry = PB_NEW(arena, PbNodeLabelsEntry);
    entry->key = (char *)label->key;
    entry->value = (char *)label->value;
    for (size_t i = 0; i < node->n_labels; i++) {
        if (strcmp(node->labels[i]->key, label->key) == 0) {
            node->labels[i] = entry;
            return;
        }
    }
    PB_APPEND(arena, node, labels, entry);
}

static void cordon_devices(struct arena *arena, const char *lines, PbNode *node)
{
    size_t count;
    const struct label *reasons = label_lines_split(arena, lines, &count);
    for (size_t i = 0; i < count; i++) {
        PbDeviceCordon *cordon = PB_NEW(arena, PbDeviceCordon);
        cordon->device = (char *)reasons[i].key;
        cordon->reason = (char *)reasons[i].value;
        cordons_put(arena, node, cordon);
    }
}

static void apply(struct arena *arena, const struct overlay *overlay, PbNode *node)
{
    if (overlay->stale) {
        node->state = PB_NODE_STATE_STALE;
        node->reason = "it has stopped answering, or its probes have stopped completing";
    }
    if (overlay->cordoned) {
        node->cordoned = true;
        node->cordon_reason = (char *)overlay->cordon_reason;
        node->n_cordon_via = 0;
    }
    cordon_devices(arena, overlay->device_cordons, node);
    size_t count;
    const struct label *labels = label_lines_split(arena, overlay->labels, &count);
    for (size_t i = 0; i < count; i++)
        set_label(arena, node, &labels[i]);
}

const gpucap_node *overlay_node(struct pool *pool, struct arena *arena,
                                const struct overlay *overlay, PbNode *message)
{
    apply(arena, overlay, message);
    const gpucap_node *node = node_new(pool, message, NULL);
    if (node)
        return node;
    /* Together the labels are past a node's limit. Its own give way. */
    message->n_labels = 0;
    apply(arena, overlay, message);
    return node_new(pool, message, NULL);
}

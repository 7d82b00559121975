#include "daemon/history/node_events.h"

#include <string.h>

#include "daemon/history/card_events.h"
#include "daemon/history/device_events.h"
#include "daemon/history/sensor_events.h"

enum {
    /* Far above any real host. A peer that lists more must not stall the hub. */
    HOST_LIST_LIMIT = 256
};

static bool is_stale(const gpucap_node *node)
{
    return node->state == PB_NODE_STATE_STALE;
}

static const char *state_word(struct arena *arena, const gpucap_node *node)
{
    return arena_text(arena, PB_WORD(PbNodeState, node->state));
}

/* Such as "degraded: a driver crashed". */
static const char *state_text(struct arena *arena, const gpucap_node *node)
{
    return arena_printf(arena, "%s%s%s", state_word(arena, node), *node->reason ? ": " : "",
                        node->reason);
}

static void state_events(struct event_batch *batch, const gpucap_node *before,
                         const gpucap_node *after)
{
    if (before->state == after->state)
        return;
    struct event_fields entry = {
        .kind = PB_EVENT_KIND_NODE_STATE_CHANGED,
        .before = state_word(batch->arena, before),
        .after = state_word(batch->arena, after),
    };
    if (is_stale(after))
        entry.kind = PB_EVENT_KIND_NODE_STALE;
    else if (is_stale(before))
        entry.kind = PB_EVENT_KIND_NODE_BACK;
    event_batch_add(batch, entry, "the node is %s%s", is_stale(before) ? "back, and " : "",
                    state_text(batch->arena, after));
}

static void cordon_events(struct event_batch *batch, const gpucap_node *before,
                          const gpucap_node *after)
{
    if (!after->cordoned) {
        if (before && before->cordoned)
            event_batch_add(batch, (struct event_fields){.kind = PB_EVENT_KIND_NODE_UNCORDONED},
                            "the cordon was lifted");
        return;
    }
    const char *reason = node_header(batch->arena, after)->cordon_reason;
    if (before && before->cordoned &&
        strcmp(node_header(batch->arena, before)->cordon_reason, reason) == 0)
        return;
    event_batch_add(batch, (struct event_fields){.kind = PB_EVENT_KIND_NODE_CORDONED},
                    "the node was cordoned%s%s", *reason ? ": " : "", reason);
}

static const char *labels_text(struct arena *arena, const gpucap_node *node)
{
    struct buffer text = {.arena = arena};
    for (size_t i = 0; i < node->label_count; i++)
        buffer_printf(&text, "%s%s=%s", i ? ", " : "", node->labels[i].key, node->labels[i].value);
    return buffer_text(&text);
}

static void label_events(struct event_batch *batch, const gpucap_node *before,
                         const gpucap_node *after)
{
    struct event_fields entry = {
        .kind = PB_EVENT_KIND_LABELS_CHANGED,
        .before = labels_text(batch->arena, before),
        .after = labels_text(batch->arena, after),
    };
    if (strcmp(entry.before, entry.after) != 0)
        event_batch_add(batch, entry, "the labels are now %s", *entry.after ? entry.after : "none");
}

static void conflict_events(struct event_batch *batch, bool before, const struct served_node *after)
{
    if (after->overlay.conflicting && !before)
        event_batch_add(batch, (struct event_fields){.kind = PB_EVENT_KIND_NAME_CONFLICT},
                        "another host has the name of the node from %s; neither matches until one "
                        "is renamed or forgotten",
                        after->source);
    else if (before && !after->overlay.conflicting)
        event_batch_add(batch, (struct event_fields){.kind = PB_EVENT_KIND_NAME_CONFLICT_ENDED},
                        "the node from %s has its name to itself again", after->source);
}

static bool is_fault(const PbDriverReport *report)
{
    return report && report->status != PB_DRIVER_STATUS_OK &&
           report->status != PB_DRIVER_STATUS_NO_DEVICES;
}

static const PbDriverReport *find_report(const PbNode *node, const char *manifest)
{
    for (size_t i = 0; i < node->n_drivers; i++) {
        if (strcmp(node->drivers[i]->manifest, manifest) == 0)
            return node->drivers[i];
    }
    return NULL;
}

static void fault_events(struct event_batch *batch, const PbNode *before, const PbNode *after)
{
    for (size_t i = 0; i < after->n_drivers; i++) {
        const PbDriverReport *now = after->drivers[i];
        const PbDriverReport *then = find_report(before, now->manifest);
        if ((!is_fault(now) && !is_fault(then)) || (then && then->status == now->status))
            continue;
        struct event_fields entry = {
            .kind = is_fault(now) ? PB_EVENT_KIND_DRIVER_FAULT : PB_EVENT_KIND_DRIVER_RECOVERED,
            .before = arena_text(batch->arena, PB_WORD(PbDriverStatus, then ? then->status : 0)),
            .after = arena_text(batch->arena, PB_WORD(PbDriverStatus, now->status)),
        };
        const char *fault = *now->detail ? now->detail : entry.after;
        event_batch_add(batch, entry, "%s: %s", now->manifest,
                        is_fault(now) ? fault : "the driver works again");
    }
}

static bool is_missing(const PbNode *node, const PbMissingDevice *wanted)
{
    for (size_t i = 0; i < node->n_missing_devices; i++) {
        const PbMissingDevice *missing = node->missing_devices[i];
        if (strcmp(missing->pci_address, wanted->pci_address) == 0 &&
            (*wanted->pci_address || strcmp(missing->id, wanted->id) == 0))
            return true;
    }
    return false;
}

static const char *id_at(const gpucap_node *node, const char *pci_address)
{
    for (size_t i = 0; node && i < node->device_count; i++) {
        if (strcmp(node->devices[i].pci_address, pci_address) == 0)
            return node->devices[i].id;
    }
    return NULL;
}

static const PbNode *bounded_header(struct arena *arena, const gpucap_node *node)
{
    PbNode *header = node ? node_header(arena, node) : PB_NEW(arena, PbNode);
    if (header->n_drivers > HOST_LIST_LIMIT)
        header->n_drivers = HOST_LIST_LIMIT;
    if (header->n_missing_devices > HOST_LIST_LIMIT)
        header->n_missing_devices = HOST_LIST_LIMIT;
    if (header->n_device_cordons > HOST_LIST_LIMIT)
        header->n_device_cordons = HOST_LIST_LIMIT;
    if (header->n_clearances > HOST_LIST_LIMIT)
        header->n_clearances = HOST_LIST_LIMIT;
    return header;
}

/* Driver faults, missing GPUs, and what was done to cards. `before` may be NULL. */
static void host_events(struct event_batch *batch, const gpucap_node *before,
                        const gpucap_node *after)
{
    const PbNode *then = bounded_header(batch->arena, before);
    const PbNode *now = bounded_header(batch->arena, after);
    card_events(batch, before ? then : NULL, now);
    kernel_log_events(batch, then, now);
    fault_events(batch, then, now);
    for (size_t i = 0; i < now->n_missing_devices; i++) {
        const PbMissingDevice *missing = now->missing_devices[i];
        if (is_missing(then, missing))
            continue;
        struct event_fields entry = {
            .kind = PB_EVENT_KIND_DEVICE_MISSING,
            .device = *missing->id ? missing->id : id_at(before, missing->pci_address),
        };
        if (*missing->id)
            event_batch_add(batch, entry, "%s is lost: %s", missing->name, missing->cause);
        else
            event_batch_add(batch, entry, "no driver shows the GPU at %s: %s", missing->pci_address,
                            missing->cause);
    }
}

static void arrival_event(struct event_batch *batch, const gpucap_node *node)
{
    struct event_fields entry = {
        .kind = PB_EVENT_KIND_NODE_ADDED,
        .after = state_word(batch->arena, node),
    };
    event_batch_add(batch, entry, "the node %s with %zu device%s, and is %s",
                    node->imported ? "was imported" : "joined", node->device_count,
                    node->device_count == 1 ? "" : "s", state_text(batch->arena, node));
}

void node_events(struct event_batch *batch, const struct served_node *before,
                 const struct served_node *after, bool forgotten)
{
    const gpucap_node *then = before ? before->node : NULL;
    if (!after) {
        event_batch_add(batch, (struct event_fields){.kind = PB_EVENT_KIND_NODE_GONE}, "%s",
                        forgotten ? "the node was forgotten" : "the node is no longer listed");
        device_events(batch, then, NULL);
        return;
    }
    if (then) {
        state_events(batch, then, after->node);
        label_events(batch, then, after->node);
    } else {
        arrival_event(batch, after->node);
    }
    cordon_events(batch, then, after->node);
    conflict_events(batch, before && before->overlay.conflicting, after);
    host_events(batch, then, after->node);
    device_events(batch, then, after->node);
}

#include "daemon/history/card_events.h"

#include <string.h>

#include "client/snapshot/cordons.h"

static void cordon_events(struct event_batch *batch, const PbNode *before, const PbNode *after)
{
    for (size_t i = 0; i < after->n_device_cordons; i++) {
        const PbDeviceCordon *now = after->device_cordons[i];
        const PbDeviceCordon *then = before ? cordons_find(before, now->device) : NULL;
        struct event_fields entry = {.kind = PB_EVENT_KIND_DEVICE_CORDONED, .device = now->device};
        if (!then || strcmp(then->reason, now->reason) != 0)
            event_batch_add(batch, entry, "the device was cordoned%s%s", *now->reason ? ": " : "",
                            now->reason);
    }
    for (size_t i = 0; before && i < before->n_device_cordons; i++) {
        struct event_fields entry = {.kind = PB_EVENT_KIND_DEVICE_UNCORDONED,
                                     .device = before->device_cordons[i]->device};
        if (!cordons_find(after, entry.device))
            event_batch_add(batch, entry, "the device's cordon was lifted");
    }
}

static bool has_clearance(const PbNode *node, const PbClearance *wanted)
{
    for (size_t i = 0; i < node->n_clearances; i++) {
        if (node->clearances[i]->cleared_at == wanted->cleared_at &&
            strcmp(node->clearances[i]->device, wanted->device) == 0)
            return true;
    }
    return false;
}

void card_events(struct event_batch *batch, const PbNode *before, const PbNode *after)
{
    cordon_events(batch, before, after);
    for (size_t i = 0; before && i < after->n_clearances; i++) {
        const PbClearance *clearance = after->clearances[i];
        struct event_fields entry = {.kind = PB_EVENT_KIND_EVIDENCE_CLEARED,
                                     .device = clearance->device};
        if (!has_clearance(before, clearance))
            event_batch_add(batch, entry, "the evidence on the device was cleared%s%s",
                            *clearance->reason ? ": " : "", clearance->reason);
    }
}

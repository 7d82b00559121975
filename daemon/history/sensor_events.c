#include "daemon/history/sensor_events.h"

#include <string.h>

#include "client/base/array.h"
#include "client/snapshot/sensors.h"

enum {
    /* Far above any real host. A peer that lists more must not stall the hub. */
    LOG_ENTRY_LIMIT = 256
};

static const struct {
    enum sensor sensor;
    const char *words;
} uncorrectable[] = {
    {SENSOR_PCIE_NONFATAL, "non-fatal PCIe"},
    {SENSOR_PCIE_FATAL, "fatal PCIe"},
    {SENSOR_ECC_UNCORRECTABLE, "ECC"},
};

static const char *number_text(struct arena *arena, bool known, double number)
{
    return known ? arena_printf(arena, "%.0f", number) : NULL;
}

static void link_events(struct event_batch *batch, const int32_t *before,
                        const struct device *device)
{
    double then = 0, now, most;
    bool was_known = sensor_read(before, SENSOR_PCIE_WIDTH, &then);
    if (!sensor_read(device->sensors, SENSOR_PCIE_WIDTH, &now))
        return;
    bool was_narrowed = sensors_link_narrowed(before);
    bool is_narrowed = sensors_link_narrowed(device->sensors);
    bool narrower = now < then || (is_narrowed && !was_narrowed);
    if (!narrower && !(was_narrowed && !is_narrowed && now > then))
        return;
    if (!is_narrowed || !sensor_read(device->sensors, SENSOR_PCIE_MAX_WIDTH, &most))
        most = then;
    struct event_fields entry = {
        .kind = narrower ? PB_EVENT_KIND_LINK_NARROWED : PB_EVENT_KIND_LINK_RESTORED,
        .device = device->id,
        .before = number_text(batch->arena, was_known, then),
        .after = number_text(batch->arena, true, now),
    };
    if (narrower)
        event_batch_add(batch, entry, "the PCIe link has %.0f of %.0f lanes", now, most);
    else
        event_batch_add(batch, entry, "the PCIe link has %.0f lanes again", now);
}

/* A count that has fallen was reset, as by a reboot, so all that it holds is new. */
static void error_events(struct event_batch *batch, const int32_t *before,
                         const struct device *device)
{
    for (size_t i = 0; i < COUNT_OF(uncorrectable); i++) {
        double then = 0, now;
        bool was_known = sensor_read(before, uncorrectable[i].sensor, &then);
        if (!sensor_read(device->sensors, uncorrectable[i].sensor, &now) || now == 0 || now == then)
            continue;
        struct event_fields entry = {
            .kind = PB_EVENT_KIND_UNCORRECTABLE_ERROR,
            .device = device->id,
            .before = number_text(batch->arena, was_known, then),
            .after = number_text(batch->arena, true, now),
        };
        double added = now > then ? now - then : now;
        event_batch_add(batch, entry, "%.0f %suncorrectable %s error%s, %.0f in all", added,
                        was_known ? "new " : "", uncorrectable[i].words, added == 1 ? "" : "s",
                        now);
    }
}

void sensor_events(struct event_batch *batch, const gpucap_node *before, const gpucap_node *after)
{
    for (size_t i = 0; i < after->device_count; i++) {
        const struct device *device = &after->devices[i];
        if (!device->sensors)
            continue;
        const struct device *earlier = before ? node_device(before, device->id) : NULL;
        link_events(batch, earlier ? earlier->sensors : NULL, device);
        error_events(batch, earlier ? earlier->sensors : NULL, device);
    }
}

static const PbKernelLogEntry *find_entry(const PbNode *node, const PbKernelLogEntry *like)
{
    for (size_t i = 0; i < node->n_kernel_log && i < LOG_ENTRY_LIMIT; i++) {
        const PbKernelLogEntry *entry = node->kernel_log[i];
        if (!strcmp(entry->pci_address, like->pci_address) && !strcmp(entry->kind, like->kind))
            return entry;
    }
    return NULL;
}

void kernel_log_events(struct event_batch *batch, const PbNode *before, const PbNode *after)
{
    for (size_t i = 0; i < after->n_kernel_log && i < LOG_ENTRY_LIMIT; i++) {
        const PbKernelLogEntry *now = after->kernel_log[i];
        const PbKernelLogEntry *then = find_entry(before, now);
        if (then && then->count == now->count && then->logged_at == now->logged_at)
            continue;
        uint32_t added = then && then->count < now->count ? now->count - then->count : now->count;
        struct event_fields entry = {
            .kind = PB_EVENT_KIND_KERNEL_LOG, .device = now->device, .after = now->kind};
        if (added > 1)
            event_batch_add(batch, entry, "Linux logged %u such lines, the last: %s", added,
                            now->line);
        else
            event_batch_add(batch, entry, "Linux logged: %s", now->line);
    }
}

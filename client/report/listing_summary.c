/* Sums up a fleet: its counts, its mix, and what an operator should look at first. */
#include <stdlib.h>
#include <string.h>

#include "client/base/map.h"
#include "client/report/listing.h"

enum {
    SUMMARY_LIST_LIMIT = 100,
    ATTENTION_KIND_COUNT = PB_ATTENTION_KIND_OVERDUE + 1
};

/* Devices of one kind, counted before their names are compared. */
struct kind_count {
    const PbDriverView *view;
    uint32_t count;
};

struct tally {
    struct arena *arena;
    PbFleetSummary *summary;
    struct map kinds;
    PbAttention *attention[ATTENTION_KIND_COUNT][SUMMARY_LIST_LIMIT];
    size_t attention_counts[ATTENTION_KIND_COUNT];
};

/* Counts an item. Returns it to be filled in, or NULL if its kind has enough already. */
static PbAttention *add_attention(struct tally *tally, PbAttentionKind kind, const char *node)
{
    tally->summary->attention_count++;
    if (tally->attention_counts[kind] == SUMMARY_LIST_LIMIT)
        return NULL;
    PbAttention *item = PB_NEW(tally->arena, PbAttention);
    item->kind = kind;
    item->node = (char *)node;
    tally->attention[kind][tally->attention_counts[kind]++] = item;
    return item;
}

static void flag(struct tally *tally, PbAttentionKind kind, const char *node, const char *name,
                 const char *reason)
{
    PbAttention *item = add_attention(tally, kind, node);
    if (item) {
        item->name = (char *)name;
        item->reason = (char *)reason;
    }
}

static char *failed_kernels(struct arena *arena, const PbDriverView *view)
{
    struct buffer text = {.arena = arena};
    for (size_t i = 0; i < view->n_kernels; i++) {
        const PbKernelResult *kernel = view->kernels[i];
        if (kernel->status == PB_KERNEL_STATUS_FAILED)
            buffer_printf(&text, "%s%s failed%s%s", text.size ? "; " : "", kernel->name,
                          *kernel->detail ? ": " : "", kernel->detail);
    }
    return buffer_text(&text);
}

static char *slow_measurements(struct arena *arena, const PbDriverView *view)
{
    struct buffer text = {.arena = arena};
    for (size_t i = 0; i < view->n_measurements; i++) {
        if (view->measurements[i]->slow)
            buffer_printf(&text, "%s%s", text.size ? ", " : "", view->measurements[i]->name);
    }
    buffer_add_text(&text, " far below the other devices of its kind");
    return buffer_text(&text);
}

static char *no_conclusive_run(struct arena *arena, const PbDriverView *view)
{
    (void)view;
    return arena_text(arena, "no conclusive run for too long; it may be full or in exclusive use");
}

static void flag_device(struct tally *tally, PbAttentionKind kind, const struct device *device,
                        char *(*reason)(struct arena *, const PbDriverView *))
{
    PbAttention *item = add_attention(tally, kind, device->node->name);
    if (item) {
        item->device = (char *)device->id;
        item->name = device->views[0].kind->view->device_name;
        item->reason = reason(tally->arena, device->views[0].kind->view);
    }
}

static void tally_device(struct tally *tally, const struct device *device)
{
    const PbDriverView *const *view = &device->views[0].kind->view;
    struct kind_count *kind = map_get(&tally->kinds, view, sizeof(void *));
    if (!kind) {
        kind = ARENA_NEW(tally->arena, struct kind_count);
        kind->view = *view;
        map_put(&tally->kinds, view, sizeof(void *), kind);
    }
    kind->count++;
    tally->summary->cordoned_devices += device->cordoned;
    if (device->node->state == PB_NODE_STATE_STALE) {
        tally->summary->stale_devices++;
        return;
    }

    PbHealth health = (*view)->health;
    listing_count_health(tally->summary->device_health, health);
    if (health == PB_HEALTH_FAILED)
        flag_device(tally, PB_ATTENTION_KIND_FAILED, device, failed_kernels);
    if (health == PB_HEALTH_DEGRADED)
        flag_device(tally, PB_ATTENTION_KIND_DEGRADED, device, failed_kernels);
    if ((*view)->overdue) {
        tally->summary->overdue_devices++;
        flag_device(tally, PB_ATTENTION_KIND_OVERDUE, device, no_conclusive_run);
    }
    if (listing_is_slow(device->views)) {
        tally->summary->slow_devices++;
        flag_device(tally, PB_ATTENTION_KIND_SLOW, device, slow_measurements);
    }
}

static void tally_faults(struct tally *tally, const gpucap_node *node)
{
    tally->summary->missing_devices += node->missing_count;
    tally->summary->lost_devices += node->lost_count;
    tally->summary->driver_faults += node->fault_count;
    const PbNode *header = node_header(tally->arena, node);
    for (size_t i = 0; i < header->n_missing_devices; i++) {
        const PbMissingDevice *missing = header->missing_devices[i];
        if (*missing->id)
            flag(tally, PB_ATTENTION_KIND_MISSING, node->name, missing->id,
                 arena_printf(tally->arena, "%s is lost: %s", missing->name, missing->cause));
        else
            flag(tally, PB_ATTENTION_KIND_MISSING, node->name, missing->pci_address,
                 missing->cause);
    }
    for (size_t i = 0; i < header->n_drivers; i++) {
        const PbDriverReport *driver = header->drivers[i];
        if (driver->status != PB_DRIVER_STATUS_OK && driver->status != PB_DRIVER_STATUS_NO_DEVICES)
            flag(tally, PB_ATTENTION_KIND_DRIVER_FAULT, node->name, driver->manifest,
                 driver->detail);
    }
}

static void tally_node(struct tally *tally, const gpucap_node *node, bool conflicting)
{
    PbFleetSummary *summary = tally->summary;
    summary->node_states->ok += node->state == PB_NODE_STATE_OK;
    summary->node_states->degraded += node->state == PB_NODE_STATE_DEGRADED;
    summary->node_states->failed += node->state == PB_NODE_STATE_FAILED;
    summary->node_states->stale += node->state == PB_NODE_STATE_STALE;
    summary->cordoned_nodes += node->cordoned;
    summary->conflicting_nodes += conflicting;

    uint32_t flagged_before = summary->attention_count;
    for (size_t i = 0; i < node->device_count; i++)
        tally_device(tally, &node->devices[i]);
    if (node->missing_count || node->fault_count)
        tally_faults(tally, node);
    bool explained = summary->attention_count > flagged_before;

    if (node->state == PB_NODE_STATE_STALE)
        flag(tally, PB_ATTENTION_KIND_STALE, node->name, "", node->reason);
    if (node->state == PB_NODE_STATE_FAILED && (!explained || !node->device_count))
        flag(tally, PB_ATTENTION_KIND_FAILED, node->name, "", node->reason);
    if (node->state == PB_NODE_STATE_DEGRADED && !explained)
        flag(tally, PB_ATTENTION_KIND_DEGRADED, node->name, "", node->reason);
    if (conflicting)
        flag(tally, PB_ATTENTION_KIND_CONFLICT, node->name, node->instance,
             "another host has this name, so neither matches; rename one with --node");
}

static int compare_models(const void *left_item, const void *right_item)
{
    const PbModelCount *left = *(PbModelCount *const *)left_item;
    const PbModelCount *right = *(PbModelCount *const *)right_item;
    if (left->count != right->count)
        return left->count > right->count ? -1 : 1;
    return strcmp(left->name, right->name);
}

static int compare_drivers(const void *left_item, const void *right_item)
{
    const PbDriverCount *left = *(PbDriverCount *const *)left_item;
    const PbDriverCount *right = *(PbDriverCount *const *)right_item;
    if (left->count != right->count)
        return left->count > right->count ? -1 : 1;
    int order = strcmp(left->name, right->name);
    return order ? order : strverscmp(right->version, left->version);
}

static void count_model(struct tally *tally, struct map *models, const struct kind_count *kind)
{
    PbModelCount *model = map_get_text(models, kind->view->device_name);
    if (!model) {
        model = PB_NEW(tally->arena, PbModelCount);
        model->name = kind->view->device_name;
        map_put_text(models, model->name, model);
        PB_APPEND(tally->arena, tally->summary, models, model);
    }
    model->count += kind->count;
}

static void count_driver(struct tally *tally, struct map *drivers, const struct kind_count *kind)
{
    const PbDriverView *view = kind->view;
    const char *key = arena_printf(tally->arena, "%s\n%s", view->driver_name, view->driver_version);
    PbDriverCount *driver = map_get_text(drivers, key);
    if (!driver) {
        driver = PB_NEW(tally->arena, PbDriverCount);
        driver->name = view->driver_name;
        driver->version = view->driver_version;
        map_put_text(drivers, key, driver);
        PB_APPEND(tally->arena, tally->summary, drivers, driver);
    }
    driver->count += kind->count;
}

static void list_mix(struct tally *tally)
{
    PbFleetSummary *summary = tally->summary;
    struct map models = {.arena = tally->arena};
    struct map drivers = {.arena = tally->arena};
    size_t cursor = 0;
    for (const struct kind_count *kind; (kind = map_next(&tally->kinds, &cursor));) {
        count_model(tally, &models, kind);
        count_driver(tally, &drivers, kind);
    }
    if (!summary->models || !summary->drivers)
        return;
    qsort(summary->models, summary->n_models, sizeof(void *), compare_models);
    qsort(summary->drivers, summary->n_drivers, sizeof(void *), compare_drivers);
    if (summary->n_models > SUMMARY_LIST_LIMIT)
        summary->n_models = SUMMARY_LIST_LIMIT;
    if (summary->n_drivers > SUMMARY_LIST_LIMIT)
        summary->n_drivers = SUMMARY_LIST_LIMIT;
}

PbFleetSummary *listing_summary(struct arena *arena, const gpucap_inventory *inventory,
                                PbAttention *const *more, size_t more_count)
{
    PbFleetSummary *summary = PB_NEW(arena, PbFleetSummary);
    summary->node_count = inventory->node_count;
    summary->device_count = inventory->device_count;
    summary->node_states = PB_NEW(arena, PbStateCounts);
    summary->device_health = PB_NEW(arena, PbHealthCounts);

    struct tally *tally = ARENA_NEW(arena, struct tally);
    tally->arena = tally->kinds.arena = arena;
    tally->summary = summary;
    for (size_t i = 0; i < inventory->node_count; i++)
        tally_node(tally, inventory->nodes[i], inventory_conflicts(inventory, i));
    for (size_t i = 0; i < more_count; i++)
        flag(tally, more[i]->kind, more[i]->node, more[i]->name, more[i]->reason);
    list_mix(tally);

    for (size_t kind = 0; kind < ATTENTION_KIND_COUNT; kind++) {
        for (size_t i = 0; i < tally->attention_counts[kind]; i++) {
            if (summary->n_attention < SUMMARY_LIST_LIMIT)
                PB_APPEND(arena, summary, attention, tally->attention[kind][i]);
        }
    }
    return summary;
}

#include "daemon/history/device_events.h"

#include <string.h>

#include "daemon/history/capability_events.h"

/* Some drivers, such as lavapipe, tell their release only in driverInfo. */
static const char *driver_text(struct arena *arena, const struct view *view)
{
    const PbDriverView *driver = view->kind->view;
    struct buffer text = {.arena = arena};
    buffer_printf(&text, "%s %s", driver->driver_name, driver->driver_version);
    const struct fact_value *info = capability_set_find(view->kind->set, "driverInfo");
    if (info && !info->disputed && info->fact->type == PB_VALUE_TYPE_TEXT && *info->text &&
        strcmp(info->text, driver->driver_version) != 0)
        buffer_printf(&text, " (%s)", info->text);
    return text_trim(text.data);
}

static const char *health_word(struct arena *arena, const struct view *view)
{
    return arena_text(arena, PB_WORD(PbHealth, view->kind->view->health));
}

/* Such as "degraded (fp16, int8 failed)". */
static const char *validation_text(struct arena *arena, const struct view *view)
{
    const PbDriverView *driver = view->kind->view;
    struct buffer failed = {.arena = arena};
    for (size_t i = 0; i < driver->n_kernels; i++) {
        if (driver->kernels[i]->status == PB_KERNEL_STATUS_FAILED)
            buffer_printf(&failed, "%s%s", failed.size ? ", " : "", driver->kernels[i]->name);
    }
    const char *health = health_word(arena, view);
    return failed.size ? arena_printf(arena, "%s (%s failed)", health, failed.data) : health;
}

static void view_events(struct event_batch *batch, const struct view *before,
                        const struct view *after)
{
    if (before->kind == after->kind)
        return;
    struct arena *arena = batch->arena;
    struct event_fields entry = {
        .kind = PB_EVENT_KIND_DRIVER_CHANGED,
        .device = after->device->id,
        .before = driver_text(arena, before),
        .after = driver_text(arena, after),
    };
    if (strcmp(entry.before, entry.after) != 0)
        event_batch_add(batch, entry, "the driver went from %s to %s", entry.before, entry.after);

    capability_events(batch, entry.device, before->kind->set, after->kind->set);

    const char *then = validation_text(arena, before);
    const char *now = validation_text(arena, after);
    entry.kind = PB_EVENT_KIND_VALIDATION_CHANGED;
    entry.before = health_word(arena, before);
    entry.after = health_word(arena, after);
    if (strcmp(then, now) != 0)
        event_batch_add(batch, entry, "validation went from %s to %s", then, now);

    entry.kind = PB_EVENT_KIND_VALIDATION_OVERDUE;
    if (after->kind->view->overdue && !before->kind->view->overdue)
        event_batch_add(batch, entry, "there has been no conclusive run for too long");
}

/* Two views are of one driver if they agree in these, tried in turn. */
enum likeness {
    SAME_MANIFEST,
    SAME_DRIVER_NAME,
    BOTH_LEFT_OVER,
    LIKENESS_COUNT
};

static bool are_alike(const struct view *left, const struct view *right, enum likeness likeness)
{
    if (likeness == SAME_MANIFEST)
        return strcmp(left->kind->view->manifest, right->kind->view->manifest) == 0;
    if (likeness == SAME_DRIVER_NAME)
        return strcmp(left->kind->view->driver_name, right->kind->view->driver_name) == 0;
    return true;
}

static void unpaired_event(struct event_batch *batch, const struct view *view, bool added)
{
    const char *driver = driver_text(batch->arena, view);
    struct event_fields entry = {
        .kind = PB_EVENT_KIND_DRIVER_CHANGED,
        .device = view->device->id,
        .before = added ? NULL : driver,
        .after = added ? driver : NULL,
    };
    event_batch_add(batch, entry, "the driver %s %s the device", driver,
                    added ? "now also shows" : "no longer shows");
}

void device_events_compare(struct event_batch *batch, const struct device *before,
                           const struct device *after)
{
    bool paired_before[DEVICE_VIEW_LIMIT] = {false};
    bool paired_after[DEVICE_VIEW_LIMIT] = {false};
    for (enum likeness likeness = SAME_MANIFEST; likeness < LIKENESS_COUNT; likeness++) {
        for (size_t a = 0; a < after->view_count; a++) {
            for (size_t b = 0; b < before->view_count && !paired_after[a]; b++) {
                if (paired_before[b] || !are_alike(&before->views[b], &after->views[a], likeness))
                    continue;
                paired_before[b] = paired_after[a] = true;
                view_events(batch, &before->views[b], &after->views[a]);
            }
        }
    }
    for (size_t b = 0; b < before->view_count; b++) {
        if (!paired_before[b])
            unpaired_event(batch, &before->views[b], false);
    }
    for (size_t a = 0; a < after->view_count; a++) {
        if (!paired_after[a])
            unpaired_event(batch, &after->views[a], true);
    }
}

static void added_event(struct event_batch *batch, const struct device *device)
{
    const struct view *view = &device->views[0];
    struct event_fields entry = {
        .kind = PB_EVENT_KIND_DEVICE_ADDED,
        .device = device->id,
        .after = driver_text(batch->arena, view),
    };
    event_batch_add(batch, entry, "%s appeared, %s", view->kind->view->device_name,
                    validation_text(batch->arena, view));
}

static void gone_event(struct event_batch *batch, const struct device *device, bool with_node)
{
    const struct view *view = &device->views[0];
    struct event_fields entry = {
        .kind = PB_EVENT_KIND_DEVICE_GONE,
        .device = device->id,
        .before = driver_text(batch->arena, view),
    };
    event_batch_add(batch, entry, "%s %s", view->kind->view->device_name,
                    with_node ? "went with its node" : "has vanished");
}

void device_events(struct event_batch *batch, const gpucap_node *before, const gpucap_node *after)
{
    for (size_t i = 0; before && i < before->device_count; i++) {
        if (!after || !node_device(after, before->devices[i].id))
            gone_event(batch, &before->devices[i], !after);
    }
    for (size_t i = 0; after && i < after->device_count; i++) {
        const struct device *earlier = before ? node_device(before, after->devices[i].id) : NULL;
        if (earlier)
            device_events_compare(batch, earlier, &after->devices[i]);
        else
            added_event(batch, &after->devices[i]);
    }
}

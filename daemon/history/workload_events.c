#include "daemon/history/workload_events.h"

#include "daemon/base/memory.h"

/* A node's standing with one workload, before and after a change. */
struct shift {
    const struct saved_workload *workload;
    const gpucap_node *before, *after;
    bool gained;
    /* The fitting devices changed, and not merely whether the node is available. */
    bool of_devices;
    bool on_return;             /* `before` is from before some devices were away */
    gpucap_shortfall shortfall; /* on the side that does not fit; empty strings if none */
};

/* Each list has the deepest cause first, and ends with 0. */
static const PbEventKind device_causes[] = {PB_EVENT_KIND_DEVICE_GONE,
                                            PB_EVENT_KIND_DEVICE_ADDED,
                                            PB_EVENT_KIND_DEVICE_CORDONED,
                                            PB_EVENT_KIND_DEVICE_UNCORDONED,
                                            PB_EVENT_KIND_EVIDENCE_CLEARED,
                                            PB_EVENT_KIND_DRIVER_CHANGED,
                                            0};
static const PbEventKind return_causes[] = {PB_EVENT_KIND_DRIVER_CHANGED, 0};
static const PbEventKind losses[] = {PB_EVENT_KIND_NODE_GONE, PB_EVENT_KIND_NODE_STALE,
                                     PB_EVENT_KIND_NODE_CORDONED, PB_EVENT_KIND_NAME_CONFLICT, 0};
static const PbEventKind gains[] = {PB_EVENT_KIND_NODE_ADDED, PB_EVENT_KIND_NODE_BACK,
                                    PB_EVENT_KIND_NODE_UNCORDONED,
                                    PB_EVENT_KIND_NAME_CONFLICT_ENDED, 0};
static const PbEventKind lesser_losses[] = {
    PB_EVENT_KIND_VALIDATION_CHANGED, PB_EVENT_KIND_CAPABILITY_LOST,
    PB_EVENT_KIND_CAPABILITY_ALTERED, PB_EVENT_KIND_CAPABILITY_GAINED, 0};
static const PbEventKind lesser_gains[] = {
    PB_EVENT_KIND_VALIDATION_CHANGED, PB_EVENT_KIND_CAPABILITY_GAINED,
    PB_EVENT_KIND_CAPABILITY_ALTERED, PB_EVENT_KIND_CAPABILITY_LOST, 0};

static bool device_fits(const struct saved_workload *workload, const struct device *device)
{
    for (size_t i = 0; device && !device->cordoned && i < device->view_count; i++) {
        const struct view *view = &device->views[i];
        if (view->kind->view->health != PB_HEALTH_FAILED &&
            (workload->definition->allow_cpu || !view->kind->set->cpu) &&
            requirement_check(workload->requirement, view) == GPUCAP_YES)
            return true;
    }
    return false;
}

static size_t devices_wanted(const struct saved_workload *workload)
{
    return workload->definition->count ? workload->definition->count : 1;
}

static bool node_fits(const struct saved_workload *workload, const gpucap_node *node)
{
    size_t lacking = devices_wanted(workload);
    for (size_t i = 0; lacking && i < node->device_count; i++)
        lacking -= device_fits(workload, &node->devices[i]);
    return lacking == 0;
}

static bool device_turned(const struct shift *shift, const char *id)
{
    bool before = device_fits(shift->workload, node_device(shift->before, id));
    bool after = device_fits(shift->workload, node_device(shift->after, id));
    return before != after && after == shift->gained;
}

static const PbEvent *first_of(const struct event_batch *batch, const struct shift *shift,
                               const PbEventKind *kinds)
{
    for (; *kinds; kinds++) {
        for (size_t i = 0; i < batch->count; i++) {
            const PbEvent *event = batch->events[i];
            if (event->kind == *kinds && (!*event->device || device_turned(shift, event->device)))
                return event;
        }
    }
    return NULL;
}

static const PbEvent *naming_the_shortfall(const struct event_batch *batch,
                                           const struct shift *shift)
{
    for (size_t i = 0; *shift->shortfall.fact && i < batch->count; i++) {
        const PbEvent *event = batch->events[i];
        for (size_t c = 0; c < event->n_changes; c++) {
            if (strcmp(event->changes[c]->name, shift->shortfall.fact) == 0 &&
                device_turned(shift, event->device))
                return event;
        }
    }
    return NULL;
}

static const PbEvent *find_cause(const struct event_batch *batch, const struct shift *shift)
{
    if (!shift->of_devices)
        return first_of(batch, shift, shift->gained ? gains : losses);
    const PbEvent *cause = first_of(batch, shift, shift->on_return ? return_causes : device_causes);
    if (!cause)
        cause = naming_the_shortfall(batch, shift);
    return cause ? cause : first_of(batch, shift, shift->gained ? lesser_gains : lesser_losses);
}

/* Asks the matcher why the node does not fit. */
static gpucap_shortfall explain(struct arena *arena, const struct saved_workload *workload,
                                const gpucap_node *node)
{
    const gpucap_shortfall none = {"", "", "", "", GPUCAP_NO};
    if (!node->device_count)
        return none;
    const struct catalog *catalog = node->devices[0].views[0].kind->set->catalog;
    gpucap_inventory *alone = memory_checked(inventory_new(catalog, &node, 1, NULL, 0));
    gpucap_match_params params = saved_workload_params(workload);
    params.explain = params.allow_stale = true;
    gpucap_result *result = match_run(alone, workload->requirement, &params, NULL);
    inventory_release(alone);
    result_give(arena, result);
    gpucap_shortfall shortfall;
    return result && gpucap_result_shortfall(result, 0, 0, &shortfall) ? shortfall : none;
}

static void add_event(struct event_batch *batch, const struct shift *shift)
{
    const PbEvent *cause = find_cause(batch, shift);
    struct event_fields entry = {
        .kind = shift->gained ? PB_EVENT_KIND_WORKLOAD_GAINED : PB_EVENT_KIND_WORKLOAD_LOST,
        .workload = shift->workload->definition->name,
        .device = cause ? cause->device : NULL,
        .cause = cause,
    };
    const gpucap_shortfall *shortfall = &shift->shortfall;
    const char *unmet = "";
    if (!shift->gained && *shortfall->condition)
        unmet = arena_printf(batch->arena, " (it needs %.120s, and finds %.80s)",
                             shortfall->condition, shortfall->found);
    event_batch_add(batch, entry, "%s %s the node%s: %s", entry.workload,
                    shift->gained ? "gained" : "lost", unmet,
                    cause ? cause->summary : "a measurement or the free memory moved");
}

static void judge(struct event_batch *batch, const struct saved_workload *workload,
                  const struct served_node *before, const struct served_node *after)
{
    bool fitted = before && node_fits(workload, before->node);
    bool fits = after && node_fits(workload, after->node);
    bool matched = fitted && served_is_available(before);
    bool matches = fits && served_is_available(after);
    bool of_devices = before && after && fitted != fits;
    /* Drivers are upgraded on nodes that are cordoned or down. What an upgrade
     * breaks is a loss even then, or it would never be put down to the upgrade. */
    if (matched == matches && !(of_devices && fitted))
        return;
    struct shift shift = {
        .workload = workload,
        .before = before ? before->node : NULL,
        .after = after ? after->node : NULL,
        .gained = matches,
        .of_devices = of_devices,
        .shortfall = {"", "", "", "", GPUCAP_NO},
    };
    if (of_devices)
        shift.shortfall = explain(batch->arena, workload, (fits ? before : after)->reported);
    add_event(batch, &shift);
}

void workload_events(struct event_batch *batch, const struct workload_set *workloads,
                     const struct served_node *before, const struct served_node *after)
{
    for (size_t i = 0; i < workloads->count; i++) {
        if (workloads->items[i]->requirement)
            judge(batch, workloads->items[i], before, after);
    }
}

void workload_events_on_return(struct event_batch *batch, const struct workload_set *workloads,
                               const gpucap_node *earlier, const struct known_node *known)
{
    for (size_t i = 0; i < workloads->count; i++) {
        const struct saved_workload *workload = workloads->items[i];
        if (!workload->requirement || !node_fits(workload, earlier) ||
            node_fits(workload, known->served->node) ||
            (known->stored && node_fits(workload, known->stored->node)))
            continue;
        struct shift shift = {
            .workload = workload,
            .before = earlier,
            .after = known->served->node,
            .of_devices = true,
            .on_return = true,
            .shortfall = explain(batch->arena, workload, known->served->reported),
        };
        if (find_cause(batch, &shift))
            add_event(batch, &shift);
    }
}

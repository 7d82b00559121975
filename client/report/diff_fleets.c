/* Pairs the devices of two fleets, and compares each pair of kinds once. */
#include <string.h>

#include "client/base/map.h"
#include "client/report/diff_parts.h"

struct fleet_diff {
    struct arena *arena;
    const struct diff_query *query;
    struct map by_kinds;
    PbDiff *result;
};

/* Counts a device that differs, and returns whether it is on the page. */
static bool take_row(struct fleet_diff *fleet)
{
    const struct diff_query *query = fleet->query;
    if (fleet->result->total++ < query->offset)
        return false;
    if (!query->limit || fleet->result->n_devices < query->limit)
        return true;
    fleet->result->next_offset = query->offset + query->limit;
    return false;
}

static void add_unpaired(struct fleet_diff *fleet, const struct view *view, bool gained)
{
    if (!take_row(fleet))
        return;
    struct differ differ = {.arena = fleet->arena, .result = PB_NEW(fleet->arena, PbDeviceDiff)};
    PbSubject *subject = diff_subject(fleet->arena, view);
    const char *name = *subject->name ? subject->name : subject->device;
    differ.result->before = gained ? NULL : subject;
    differ.result->after = gained ? subject : NULL;
    differ_add(&differ, PB_AREA_DEVICE, "device", gained ? "" : name, gained ? name : "",
               gained ? PB_EFFECT_BETTER : PB_EFFECT_WORSE);
    PB_APPEND(fleet->arena, fleet->result, devices, differ.result);
}

static void add_pair(struct fleet_diff *fleet, const struct view *before, const struct view *after)
{
    struct arena *arena = fleet->arena;
    const struct kind *kinds[] = {before->kind, after->kind};
    PbDeviceDiff *of_kinds = map_get(&fleet->by_kinds, kinds, sizeof kinds);
    if (!of_kinds) {
        of_kinds = diff_views(arena, before, after);
        map_put(&fleet->by_kinds, arena_copy(arena, kinds, sizeof kinds), sizeof kinds, of_kinds);
    }
    if (!of_kinds->n_differences) {
        fleet->result->unchanged++;
    } else if (take_row(fleet)) {
        PbDeviceDiff *row = arena_copy(arena, of_kinds, sizeof *of_kinds);
        row->before = diff_subject(arena, before);
        row->after = diff_subject(arena, after);
        PB_APPEND(arena, fleet->result, devices, row);
    }
}

/* `device` may be NULL. Of two views with one manifest, the one in the same place is taken. */
static const struct view *find_view(const struct device *device, const struct view *like)
{
    size_t place = like - like->device->views;
    for (size_t i = 0; device && i < device->view_count; i++) {
        const struct view *view = &device->views[(place + i) % device->view_count];
        if (strcmp(view->kind->view->manifest, like->kind->view->manifest) == 0)
            return view;
    }
    return NULL;
}

/* Either may be NULL, here and for nodes. */
static void pair_views(struct fleet_diff *fleet, const struct device *before,
                       const struct device *after)
{
    if (before && after && before->view_count == 1 && after->view_count == 1) {
        add_pair(fleet, before->views, after->views);
        return;
    }
    for (size_t i = 0; before && i < before->view_count; i++) {
        const struct view *later = find_view(after, &before->views[i]);
        if (later)
            add_pair(fleet, &before->views[i], later);
        else
            add_unpaired(fleet, &before->views[i], false);
    }
    for (size_t i = 0; after && i < after->view_count; i++)
        if (!find_view(before, &after->views[i]))
            add_unpaired(fleet, &after->views[i], true);
}

static bool wanted(const char *filter, const char *name)
{
    return !filter || strcmp(filter, name) == 0;
}

static void pair_devices(struct fleet_diff *fleet, const gpucap_node *before,
                         const gpucap_node *after)
{
    const char *filter = fleet->query->device;
    if (before && after && before->device_count == 1 && after->device_count == 1) {
        if (wanted(filter, before->devices->id) || wanted(filter, after->devices->id))
            pair_views(fleet, before->devices, after->devices);
        return;
    }
    for (size_t i = 0; before && i < before->device_count; i++) {
        const struct device *device = &before->devices[i];
        if (wanted(filter, device->id))
            pair_views(fleet, device, after ? node_device(after, device->id) : NULL);
    }
    for (size_t i = 0; after && i < after->device_count; i++) {
        const struct device *device = &after->devices[i];
        if (wanted(filter, device->id) && !(before && node_device(before, device->id)))
            pair_views(fleet, NULL, device);
    }
}

PbDiff *diff_inventories(struct arena *arena, const gpucap_inventory *before,
                         const gpucap_inventory *after, const struct diff_query *query)
{
    struct fleet_diff fleet = {arena, query, {.arena = arena}, PB_NEW(arena, PbDiff)};
    bool single = before->node_count == 1 && after->node_count == 1;
    size_t i = 0;
    size_t j = 0;
    while (i < before->node_count || j < after->node_count) {
        const gpucap_node *earlier = i < before->node_count ? before->nodes[i] : NULL;
        const gpucap_node *later = j < after->node_count ? after->nodes[j] : NULL;
        int order = earlier && later && !single ? strcmp(earlier->name, later->name) : 0;
        earlier = order > 0 ? NULL : earlier;
        later = order < 0 ? NULL : later;
        if ((earlier && wanted(query->node, earlier->name)) ||
            (later && wanted(query->node, later->name)))
            pair_devices(&fleet, earlier, later);
        i += earlier != NULL;
        j += later != NULL;
    }
    return fleet.result;
}

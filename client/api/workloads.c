/* <gpucap/workloads.h>: a daemon's saved workloads, compiled for matching here. */
#include <gpucap/workloads.h>

#include <string.h>

#include "client/api/fleet_handle.h"
#include "client/base/error.h"
#include "client/match/requirement.h"

enum {
    NAME_LIMIT = 256
};

struct gpucap_workloads {
    struct arena *arena;
    gpucap_workload *items;
    size_t count;
};

static void free_requirement(void *requirement)
{
    requirement_free(requirement);
}

/* What this version cannot read may be what rules devices out. */
static gpucap_requirement *compile(const gpucap_inventory *inventory, const PbWorkload *saved,
                                   gpucap_error *error)
{
    if (!saved->requirement || saved->requirement->base.n_unknown_fields) {
        error_invalid(error, "its requirement has a part that this library is too old for");
        return NULL;
    }
    return requirement_from_message(inventory, saved->requirement, error);
}

static gpucap_workload read_workload(struct arena *arena, const gpucap_inventory *inventory,
                                     const PbWorkload *saved)
{
    gpucap_error error;
    gpucap_requirement *requirement = compile(inventory, saved, &error);
    arena_defer(arena, free_requirement, requirement);
    return (gpucap_workload){
        .name = text_clean(arena, saved->name, NAME_LIMIT),
        .expression = saved->requirement ? saved->requirement->expression : "",
        .requirement = requirement,
        .problem = requirement ? "" : arena_text(arena, error.message),
        .count = saved->count ? saved->count : 1,
        .allow_cpu = saved->allow_cpu,
    };
}

static gpucap_workloads *fetch(struct arena *arena, const gpucap_fleet *fleet,
                               const gpucap_inventory *inventory, gpucap_error *error)
{
    if (ARENA_EXHAUSTED(arena)) {
        error_memory(error);
        return NULL;
    }
    const PbWorkloadList *list =
        poller_fetch(fleet->poller, arena, "/v1/workloads", &PbWorkloadList_DESCRIPTOR, error);
    if (!list)
        return NULL;
    gpucap_workloads *workloads = ARENA_NEW(arena, gpucap_workloads);
    workloads->arena = arena;
    for (size_t i = 0; i < list->n_workloads; i++)
        ARENA_APPEND(arena, workloads->items, workloads->count,
                     read_workload(arena, inventory, list->workloads[i]));
    return workloads;
}

gpucap_workloads *gpucap_fleet_workloads(gpucap_fleet *fleet, gpucap_error *error)
{
    struct arena *arena = fleet ? arena_new() : NULL;
    if (!arena) {
        (void)(fleet ? error_memory(error) : error_invalid(error, "the fleet is NULL"));
        return NULL;
    }
    gpucap_inventory *inventory = gpucap_fleet_inventory(fleet);
    gpucap_workloads *workloads = fetch(arena, fleet, inventory, error);
    inventory_release(inventory);
    if (!workloads)
        arena_free(arena);
    return workloads;
}

void gpucap_workloads_free(gpucap_workloads *workloads)
{
    if (workloads)
        arena_free(workloads->arena);
}

size_t gpucap_workloads_count(const gpucap_workloads *workloads)
{
    return workloads ? workloads->count : 0;
}

const gpucap_workload *gpucap_workloads_get(const gpucap_workloads *workloads, size_t index)
{
    return index < gpucap_workloads_count(workloads) ? &workloads->items[index] : NULL;
}

const gpucap_workload *gpucap_workloads_find(const gpucap_workloads *workloads, const char *name)
{
    for (size_t i = 0; name && i < gpucap_workloads_count(workloads); i++)
        if (strcmp(workloads->items[i].name, name) == 0)
            return &workloads->items[i];
    return NULL;
}

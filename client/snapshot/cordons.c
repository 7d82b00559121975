#include "client/snapshot/cordons.h"

#include <stdlib.h>
#include <string.h>

enum {
    VIA_LIMIT = 64
};

static int by_device(const void *left, const void *right)
{
    return strcmp((*(PbDeviceCordon *const *)left)->device,
                  (*(PbDeviceCordon *const *)right)->device);
}

void cordons_sort(PbNode *node)
{
    if (node->n_device_cordons > 1)
        qsort(node->device_cordons, node->n_device_cordons, sizeof(void *), by_device);
}

static PbDeviceCordon **find_place(const PbNode *node, const char *device)
{
    if (!node->n_device_cordons)
        return NULL;
    const PbDeviceCordon *key = &(PbDeviceCordon){.device = (char *)device};
    return bsearch(&key, node->device_cordons, node->n_device_cordons, sizeof(void *), by_device);
}

const PbDeviceCordon *cordons_find(const PbNode *node, const char *device)
{
    PbDeviceCordon **place = find_place(node, device);
    return place ? *place : NULL;
}

void cordons_put(struct arena *arena, PbNode *node, PbDeviceCordon *cordon)
{
    PbDeviceCordon **place = find_place(node, cordon->device);
    if (!place) {
        PB_APPEND(arena, node, device_cordons, cordon);
        place = &node->device_cordons[node->n_device_cordons - 1];
        for (; place > node->device_cordons && by_device(place - 1, &cordon) > 0; place--)
            *place = place[-1];
    }
    *place = cordon;
}

static bool contains(const uint64_t *ids, size_t count, uint64_t id)
{
    for (size_t i = 0; i < count; i++) {
        if (ids[i] == id)
            return true;
    }
    return false;
}

/* Extends a cordon's `via` by the route. False if the cordon has come full circle. */
static bool pass_on(struct arena *arena, const struct cordon_route *route, uint64_t **via,
                    size_t *count)
{
    if (!route)
        return true;
    if (contains(*via, *count, route->taker))
        return false;
    if (*count > VIA_LIMIT)
        *count = VIA_LIMIT;
    for (size_t i = 0; i < route->hop_count; i++) {
        if (!contains(*via, *count, route->hops[i]))
            ARENA_APPEND(arena, *via, *count, route->hops[i]);
    }
    ARENA_APPEND(arena, *via, *count, route->taker);
    return true;
}

static void take_cordon(struct arena *arena, PbNode *header, const PbNode *theirs,
                        const char *device, const struct cordon_route *route)
{
    PbDeviceCordon **cordon = find_place(theirs, device);
    if (cordon && !find_place(header, device) &&
        pass_on(arena, route, &(*cordon)->via, &(*cordon)->n_via))
        cordons_put(arena, header, *cordon);
}

static const gpucap_node *join(struct arena *arena, const gpucap_node *node,
                               const gpucap_node *other, const struct cordon_route *route)
{
    if (ARENA_EXHAUSTED(arena))
        return NULL;
    PbNode *header = node_header(arena, node);
    PbNode *theirs = node_header(arena, other);
    size_t own_count = header->n_device_cordons;
    if (theirs->cordoned && !header->cordoned &&
        pass_on(arena, route, &theirs->cordon_via, &theirs->n_cordon_via)) {
        header->cordoned = true;
        header->cordon_reason = theirs->cordon_reason;
        header->cordon_via = theirs->cordon_via;
        header->n_cordon_via = theirs->n_cordon_via;
    }
    for (size_t i = 0; i < node->device_count; i++)
        take_cordon(arena, header, theirs, node->devices[i].id, route);
    /* A lost card may return. */
    for (size_t i = 0; i < header->n_missing_devices; i++)
        take_cordon(arena, header, theirs, header->missing_devices[i]->id, route);
    bool same = (bool)header->cordoned == node->cordoned && header->n_device_cordons == own_count;
    return same ? node_retain(node) : node_with_header(node, header, NULL);
}

const gpucap_node *cordons_join(const gpucap_node *node, const gpucap_node *other,
                                const struct cordon_route *route)
{
    if (!cordons_any(other))
        return node_retain(node);
    struct arena *arena = arena_new();
    const gpucap_node *joined = arena ? join(arena, node, other, route) : NULL;
    arena_free(arena);
    return joined;
}

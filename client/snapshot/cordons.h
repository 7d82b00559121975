/* The cordons on a node and on its devices, and how those of two copies of a node add up. */
#pragma once

#include "client/snapshot/node.h"

void cordons_sort(PbNode *node);

/* The cordons must be sorted, as they are in any message of a node in memory. NULL if absent. */
const PbDeviceCordon *cordons_find(const PbNode *node, const char *device);

/* Adds or replaces, and keeps the order. */
void cordons_put(struct arena *arena, PbNode *node, PbDeviceCordon *cordon);

static inline bool cordons_any(const gpucap_node *node)
{
    return node->cordoned || node->has_device_cordons;
}

/* The daemons that a copy has come through, and the one that now takes cordons from it. */
struct cordon_route {
    const uint64_t *hops;
    size_t hop_count;
    uint64_t taker;
};

/* `node` with the cordons of `other` too: a new reference, to `node` itself if it
 * lacks none. A daemon gives a route, so that two hubs that follow each other do
 * not keep a lifted cordon alive; anyone else gives NULL. NULL if memory has run out. */
const gpucap_node *cordons_join(const gpucap_node *node, const gpucap_node *other,
                                const struct cordon_route *route);

/* A fleet as the lists and details that the HTTP API serves and gpucap prints.
 * The strings of each document belong to the inventory or to the arena. */
#pragma once

#include "client/snapshot/inventory.h"

/* The zero value lists everything, by node. */
struct listing_query {
    const char *node; /* only nodes of this name */
    /* Words that must all occur, in any letter case, in the name or labels of the
     * node, or in a device's id, name, UUID, PCI address or driver. */
    const char *search;
    const char *const *labels; /* KEY or KEY=VALUE; a node must have them all */
    size_t label_count;
    uint32_t states;  /* 1 << PbNodeState for each that is wanted; 0 means all */
    uint32_t healths; /* the same for PbHealth; a node needs one such device */
    bool slow;        /* only slow devices, or nodes that have one */
    /* Nodes: name, state, devices or probed. Devices: node, name, health, driver,
     * api or memory. State and health put the worst first; a leading "-" reverses. */
    const char *sort;
    size_t offset;
    size_t limit; /* 0 means all */
};

/* NULL if the query's sort key is unknown. */
PbNodeList *listing_nodes(struct arena *arena, const gpucap_inventory *inventory,
                          const struct listing_query *query, gpucap_error *error);
PbDeviceList *listing_devices(struct arena *arena, const gpucap_inventory *inventory,
                              const struct listing_query *query, gpucap_error *error);

/* The devices that `query` selects, by node, without sorting or paging. */
const struct device **listing_select(struct arena *arena, const gpucap_inventory *inventory,
                                     const struct listing_query *query, size_t *count);

PbDeviceRow *listing_device_row(struct arena *arena, const struct view *view);
PbDeviceDetail *listing_device_detail(struct arena *arena, const struct view *view,
                                      bool with_capabilities);

/* Counts, the mix of models and drivers, and what needs attention. `more` is what
 * the caller knows beyond the inventory; it takes its place among the rest. */
PbFleetSummary *listing_summary(struct arena *arena, const gpucap_inventory *inventory,
                                PbAttention *const *more, size_t more_count);

/* The lookups below fail with GPUCAP_ERROR_NOT_FOUND and say what there is instead. */

/* `instance` may be NULL; then the first node of that name is taken. */
const gpucap_node *listing_find_node(const gpucap_inventory *inventory, const char *name,
                                     const char *instance, gpucap_error *error);

/* `device` is an id, a PCI address or a UUID, or NULL for a node's only device.
 * `view` is a place among the device's views, a manifest or a driver's name, or
 * NULL for the first. */
const struct view *listing_find_view(const gpucap_node *node, const char *device, const char *view,
                                     gpucap_error *error);

/* Whether some measurement is far below the other devices of its kind. */
bool listing_is_slow(const struct view *view);

/* Adds one device to `counts`. */
void listing_count_health(PbHealthCounts *counts, PbHealth health);

/* The names that a device goes by: its id, PCI address, device files, and the UUID
 * and model name of each of its views, as gpucap and the vendors' tools write them. */
#pragma once

#include "client/snapshot/node.h"

enum {
    DEVICE_NAME_LIMIT = 5 + 2 * DEVICE_VIEW_LIMIT,
    USUAL_NAME_SIZE = UUID_TEXT_SIZE
};

/* Fills `names`, and returns how many. Letter case means nothing in them. */
size_t device_names(const struct device *device, const char *names[DEVICE_NAME_LIMIT]);

/* `name` as device_names() would spell it, which is a part of `name` or is written to `room`. */
const char *device_name_usual(const char *name, char room[USUAL_NAME_SIZE]);

/* Calls `found` for each of the node's devices that goes by `name`; for one only, if
 * that is its id. Returns whether there was any. */
bool node_find_devices(const gpucap_node *node, const char *name,
                       void (*found)(void *context, const struct device *device), void *context);

/* Whether two views of one kind, and their devices, go by the same names. */
bool views_have_same_names(const struct view *one, const struct view *other);

/* Choosing nodes and devices: by filters, or by a name such as NODE/DEVICE. */
#pragma once

#include "cli/command.h"
#include "client/report/listing.h"

/* --node, --search, --label, --state, --health and --slow. */
extern const struct option selection_options[];
/* --limit and --offset. */
extern const struct option page_options[];

/* From those options. A --node that `inventory` lacks ends the program. */
struct listing_query selection_query(const struct call *call, const gpucap_inventory *inventory);

/* Says on standard error that rows are missing, and how to get them. */
void selection_report_page(const char *noun, size_t shown, size_t total, size_t next_offset);

struct views {
    const struct view **items;
    size_t count;
};

/* An inventory that holds what `name` names, as of `time` unless that is NULL. Of
 * a hub it fetches the one node. `name` is NODE, NODE/DEVICE or NULL for all. */
const gpucap_inventory *selection_inventory(struct call *call, const char *name, const char *time);

struct selected {
    const gpucap_node *node;
    const struct device *device; /* NULL if the whole node is meant */
};

/* In a fleet of one node, `name` may also be a DEVICE alone. */
struct selected selection_resolve(const struct call *call, const gpucap_inventory *inventory,
                                  const char *name);

/* The devices that `name` names, under the driver that --view chooses. */
struct views selection_views(const struct call *call, const gpucap_inventory *inventory,
                             const char *name);

/* The same, where it must be exactly one. */
const struct view *selection_view(const struct call *call, const gpucap_inventory *inventory,
                                  const char *name);

/* Laying staleness, cordons and labels over a node as its source reported it. */
#pragma once

#include "client/snapshot/node.h"
#include "db/node_rows.h"

bool overlay_equal(const struct overlay *left, const struct overlay *right);

/* Whether applying it leaves every node as it is. */
bool overlay_is_blank(const struct overlay *overlay);

/* Edits `message`, and makes a node of it as node_new() does. */
const gpucap_node *overlay_node(struct pool *pool, struct arena *arena,
                                const struct overlay *overlay, PbNode *message);

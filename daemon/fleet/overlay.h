/* Laying staleness, a cordon and labels over a node as its source reported it. */
#pragma once

#include "db/node_rows.h"

bool overlay_equal(const struct overlay *left, const struct overlay *right);

/* Whether applying it leaves every node as it is. */
bool overlay_is_blank(const struct overlay *overlay);

/* `node` then refers to the overlay's strings. */
void overlay_apply(struct arena *arena, const struct overlay *overlay, PbNode *node);

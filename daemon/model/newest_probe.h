/* The path decides whose copy of a node is served. But another path may have brought a later
 * probe, and a fault in that must not be hidden by an earlier pass. */
#pragma once

#include "daemon/model/node_table.h"

/* The node of `chosen`; or, if a later probe found its devices in another condition, that probe
 * with the labels and cordons of `chosen`. It lasts as long as the arena. */
const gpucap_node *newest_probe(struct arena *arena, const struct node_copy *chosen);

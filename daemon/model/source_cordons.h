/* A cordon holds whichever source knows of it, although only one source's copy of
 * a node is served. Not thread-safe. */
#pragma once

#include "daemon/model/node_table.h"

/* The newest_probe() of `chosen`, with the cordons of the known node's other copies. It lasts as
 * long as the arena, and is the served one again if nothing has changed. */
const gpucap_node *source_cordons_gather(struct arena *arena, const struct node_table *table,
                                         const struct node_copy *chosen, int64_t now);

/* Keeps the gathered cordons of a stored node until their sources can answer again. */
void source_cordons_recall(const struct node_table *table, struct known_node *known,
                           const gpucap_node *stored);

/* For whoever makes one inventory after another. */
#pragma once

#include "client/snapshot/inventory.h"

/* If `former` has a match index, gives `inventory` one from it and the nodes that differ,
 * columns included, so that no match has to. Call it before `inventory` is shared. */
void index_carry_over(const gpucap_inventory *former, const gpucap_inventory *inventory);

/* The presets, and how many of a fleet's devices meet each. */
#pragma once

#include "client/snapshot/inventory.h"

/* `candidates` says which devices count, as for a match; its requirement is not used.
 * Without an inventory nothing is counted. NULL on error. */
PbPresetList *preset_listing(struct arena *arena, const gpucap_inventory *inventory,
                             const PbMatchRequest *candidates, gpucap_error *error);

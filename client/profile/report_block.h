/* Reads one capabilities block of a device report into a capability set. */
#pragma once

#include "client/profile/block.h"

/* Adds to what `set` holds. A null value, or a name that the catalog lacks, is left
 * unknown. So is an invalid part, which `oddities` counts. `error` must not be
 * NULL, and is overwritten even on success. */
bool report_read_block(struct arena *arena, const struct catalog *catalog, json_object *block,
                       PbCapabilitySet *set, struct oddities *oddities, gpucap_error *error);

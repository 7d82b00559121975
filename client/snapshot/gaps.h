/* What an imported file left out of a part that it did record: CapabilitySet.gaps.
 * A gap is unknown, where the rest of its part would be taken as unsupported. */
#pragma once

#include "client/snapshot/capability_set.h"

/* vulkan.gpuinfo.org exports only the extensions of its schema, which is of late 2023. */
#define GAP_LATE_EXTENSIONS "extensions after 1.3.273"
/* The same, from a schema that is older still, and older than the driver. */
#define GAP_UNLISTED_EXTENSIONS "unlisted extensions"

bool gap_exists(const struct capability_set *set, const char *name);

/* `tiling` is "linear", "optimal" or "buffer". */
struct gap_name {
    char text[32];
};
struct gap_name gap_of_format(uint32_t format, const char *tiling);

/* Why the set may have the device extension although it does not list it, or NULL. */
const char *gap_hides_extension(const struct capability_set *set, const char *name);

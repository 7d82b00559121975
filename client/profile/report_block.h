/* Reads one capabilities block of a device report into a capability set. */
#pragma once

#include "client/profile/block.h"

/* What the blocks of one file share. */
struct report_reading {
    struct warnings *warnings;
    /* Members, extensions and formats that may still be read. Many devices can name one block. */
    size_t entries_left;
};

/* Adds the block to `set`. An odd value costs only itself, with a warning. False past a limit. */
bool report_read_block(struct arena *arena, const struct catalog *catalog, json_object *block,
                       PbCapabilitySet *set, struct report_reading *reading, gpucap_error *error);

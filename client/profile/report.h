/* Reads a device report in Vulkan Profiles form, as `vulkaninfo --json` and
 * vulkan.gpuinfo.org write it. */
#pragma once

#include "client/base/json_reader.h"
#include "client/catalog/catalog.h"

/* One imported node, with a device for each profile in the document. NULL on error.
 * Warns of each part that was left out. */
PbSnapshot *report_read(struct arena *arena, const struct catalog *catalog, json_object *root,
                        const char *node_name, struct warnings *warnings, gpucap_error *error);

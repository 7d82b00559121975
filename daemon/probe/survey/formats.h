/* Asks for the features and DRM modifiers of a format. */
#pragma once

#include "daemon/probe/survey/gpu.h"

/* NULL if the device lacks the format. */
PbFormat *format_ask(const struct gpu *gpu, const struct catalog_format *format);

bool format_has_modifier(const PbFormat *format, uint64_t modifier);

/* The image usages that Vulkan forbids with this tiling, because the format lacks the
 * features for them. `modifier` counts only for its own tiling. */
uint32_t format_barred_usages(const PbFormat *format, uint32_t tiling, uint64_t modifier);

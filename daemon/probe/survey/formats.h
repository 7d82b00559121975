/* Asks for the features and DRM modifiers of a format. */
#pragma once

#include "daemon/probe/survey/gpu.h"

/* NULL if the device lacks the format. */
PbFormat *format_ask(const struct gpu *gpu, const struct catalog_format *format);

bool format_has_modifier(const PbFormat *format, uint64_t modifier);

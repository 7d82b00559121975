/* Deciding an image combination from the recorded ones. */
#pragma once

#include <gpucap/common.h>

#include "client/base/message.h"

struct image_query {
    uint32_t format, type, tiling, usage, flags;
    uint32_t handle_type;
    uint64_t drm_modifier;
};

/* Fewer usage and flag bits are never more limited. So a combination is
 * supported if a recorded one with more bits is, and unsupported if a recorded
 * one with fewer bits is not. */
struct image_answer {
    gpucap_verdict supported;
    bool exact; /* this very combination was recorded */
    /* What the device offers at least, if supported, and at most. */
    PbImageLimits least, most;
    PbExternalMemory least_external, most_external;
};

struct image_answer image_lookup(const PbCapabilitySet *set, const struct image_query *query);

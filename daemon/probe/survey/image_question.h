/* Asks the driver about one image combination. */
#pragma once

#include "client/snapshot/image_lookup.h"
#include "daemon/probe/survey/gpu.h"

/* What one device may be asked, worked out once for thousands of questions. */
struct image_asker {
    const struct gpu *gpu;
    PFN_vkGetPhysicalDeviceImageFormatProperties ask_plain;
    struct gpu_bits usages, flags, handle_types;
    bool ycbcr, cubic, gather;
};

/* Has no padding, so that equal replies are equal bytes. All zero if unsupported. */
struct image_reply {
    VkImageFormatProperties limits;
    uint64_t android_usage;
    VkExternalMemoryProperties external;
    uint32_t ycbcr_descriptor_count;
    VkBool32 filter_cubic, filter_cubic_minmax, gather_lod_bias;
    VkBool32 supported;
};

struct image_asker image_asker(const struct gpu *gpu);

/* The device must have the query's format and modifier. Bits that it does not provide
 * are unsupported without asking. Any result but VK_SUCCESS leaves the answer unknown. */
typedef VkResult image_ask_function(const struct image_asker *asker,
                                    const struct image_query *query, struct image_reply *reply);
image_ask_function image_ask;
/* Through VK_NV_external_memory_capabilities, with its handle types. */
image_ask_function image_ask_nv;

/* A row that holds `reply`, and no formats or usages yet. */
PbImageSupport *image_row(struct arena *arena, const struct image_query *query,
                          const struct image_reply *reply);

/* Answers a client's question, or ends the probe with the reason why not. */
PbImageSupport *image_answer_exactly(const struct gpu *gpu, const PbImageSupport *question);

PbExternalMemory *external_memory_message(struct arena *arena,
                                          const VkExternalMemoryProperties *properties);

/* The features and extensions behind each capability: finding them, and enabling them. */
#include <string.h>

#include "client/base/array.h"
#include "daemon/probe/kernels/engine/offer_internal.h"

/* VkPhysicalDeviceCooperativeMatrixFeaturesKHR, which is newer than the oldest headers. */
struct matrix_features {
    uint32_t type;
    void *next;
    VkBool32 cooperativeMatrix, robust_buffer_access;
};

enum {
    TYPE_MATRIX_FEATURES = 1000506000
};

struct features {
    VkPhysicalDeviceFeatures2 core;
    VkPhysicalDeviceShaderFloat16Int8Features small;
    VkPhysicalDeviceShaderIntegerDotProductFeatures dot_product;
    VkPhysicalDeviceShaderAtomicInt64Features int64_atomics;
    VkPhysicalDeviceShaderAtomicFloatFeaturesEXT float_atomics;
    VkPhysicalDevice8BitStorageFeatures storage_8;
    VkPhysicalDevice16BitStorageFeatures storage_16;
    VkPhysicalDeviceBufferDeviceAddressFeatures address;
    VkPhysicalDeviceAccelerationStructureFeaturesKHR acceleration;
    VkPhysicalDeviceRayQueryFeaturesKHR rays;
    VkPhysicalDeviceVulkanMemoryModelFeatures memory_model;
    struct matrix_features matrices;
};

static const struct features no_features = {
    .core.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2,
    .small.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_FLOAT16_INT8_FEATURES,
    .dot_product.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_INTEGER_DOT_PRODUCT_FEATURES,
    .int64_atomics.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_ATOMIC_INT64_FEATURES,
    .float_atomics.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_ATOMIC_FLOAT_FEATURES_EXT,
    .storage_8.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_8BIT_STORAGE_FEATURES,
    .storage_16.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_16BIT_STORAGE_FEATURES,
    .address.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_BUFFER_DEVICE_ADDRESS_FEATURES,
    .acceleration.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ACCELERATION_STRUCTURE_FEATURES_KHR,
    .rays.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_RAY_QUERY_FEATURES_KHR,
    .memory_model.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_MEMORY_MODEL_FEATURES,
    .matrices.type = TYPE_MATRIX_FEATURES,
};

#define CORE_FEATURE(feature)                                                                      \
    .name = #feature, .member = offsetof(struct features, core.features.feature),                  \
    .core_version = VK_API_VERSION_1_0
/* NOLINTBEGIN(bugprone-macro-parentheses): a member's path takes none. */
#define FEATURE(holder, feature)                                                                   \
    .name = #feature, .structure = offsetof(struct features, holder),                              \
    .member = offsetof(struct features, holder.feature), .old_instance_extension = PROPERTIES_2
/* NOLINTEND(bugprone-macro-parentheses) */

static const struct source {
    enum capability capability;
    uint32_t core_version; /* from which no extension is needed; 0 for never */
    const char *name;      /* of the feature, if there is one */
    size_t structure;      /* offsets in struct features; 0 for none */
    size_t member;
    const char *extension;
    const char *companion;  /* an extension that this one depends on */
    uint32_t least_version; /* below which the kernels cannot use it */
    /* What Vulkan 1.0 needs besides. */
    const char *old_extension;
    const char *old_instance_extension;
} sources[] = {
    {CAN_FP64, CORE_FEATURE(shaderFloat64)},
    {CAN_INT16, CORE_FEATURE(shaderInt16)},
    {CAN_INT64, CORE_FEATURE(shaderInt64)},
    {CAN_FP16, VK_API_VERSION_1_2, FEATURE(small, shaderFloat16),
     .extension = "VK_KHR_shader_float16_int8"},
    {CAN_INT8, VK_API_VERSION_1_2, FEATURE(small, shaderInt8),
     .extension = "VK_KHR_shader_float16_int8"},
    {CAN_DOT_PRODUCT, VK_API_VERSION_1_3, FEATURE(dot_product, shaderIntegerDotProduct),
     .extension = "VK_KHR_shader_integer_dot_product"},
    {CAN_BUFFER_INT64_ATOMICS, VK_API_VERSION_1_2, FEATURE(int64_atomics, shaderBufferInt64Atomics),
     .extension = "VK_KHR_shader_atomic_int64"},
    {CAN_SHARED_INT64_ATOMICS, VK_API_VERSION_1_2, FEATURE(int64_atomics, shaderSharedInt64Atomics),
     .extension = "VK_KHR_shader_atomic_int64"},
    {CAN_BUFFER_FLOAT_ATOMICS, FEATURE(float_atomics, shaderBufferFloat32AtomicAdd),
     .extension = "VK_EXT_shader_atomic_float"},
    {CAN_SHARED_FLOAT_ATOMICS, FEATURE(float_atomics, shaderSharedFloat32AtomicAdd),
     .extension = "VK_EXT_shader_atomic_float"},
    {CAN_MEMORY_FD, .extension = "VK_KHR_external_memory_fd",
     .old_extension = "VK_KHR_external_memory", .old_instance_extension = EXTERNAL_MEMORY_QUERIES},
    {CAN_DMA_BUF, .extension = "VK_EXT_external_memory_dma_buf",
     .old_extension = "VK_KHR_external_memory_fd",
     .old_instance_extension = EXTERNAL_MEMORY_QUERIES},
    {CAN_DEDICATE, VK_API_VERSION_1_1, .extension = "VK_KHR_dedicated_allocation",
     .old_extension = "VK_KHR_get_memory_requirements2"},
    {CAN_HOST_POINTER, .extension = "VK_EXT_external_memory_host",
     .old_extension = "VK_KHR_external_memory", .old_instance_extension = EXTERNAL_MEMORY_QUERIES},
    {CAN_SEMAPHORE_FD, .extension = "VK_KHR_external_semaphore_fd",
     .old_extension = "VK_KHR_external_semaphore",
     .old_instance_extension = EXTERNAL_SEMAPHORE_QUERIES},
    {CAN_STORE_8, VK_API_VERSION_1_2, FEATURE(storage_8, storageBuffer8BitAccess),
     .extension = "VK_KHR_8bit_storage", .old_extension = "VK_KHR_storage_buffer_storage_class"},
    {CAN_STORE_16, VK_API_VERSION_1_1, FEATURE(storage_16, storageBuffer16BitAccess),
     .extension = "VK_KHR_16bit_storage", .old_extension = "VK_KHR_storage_buffer_storage_class"},
    {CAN_ADDRESS, VK_API_VERSION_1_2, FEATURE(address, bufferDeviceAddress),
     .extension = "VK_KHR_buffer_device_address", .least_version = VK_API_VERSION_1_1},
    {CAN_RAY_QUERY, FEATURE(rays, rayQuery), .extension = "VK_KHR_ray_query",
     .least_version = VK_API_VERSION_1_2},
    {CAN_ACCELERATE, FEATURE(acceleration, accelerationStructure),
     .extension = "VK_KHR_acceleration_structure", .companion = "VK_KHR_deferred_host_operations",
     .least_version = VK_API_VERSION_1_2},
    {CAN_MATRICES, FEATURE(matrices, cooperativeMatrix), .extension = "VK_KHR_cooperative_matrix",
     .least_version = VK_API_VERSION_1_3},
    {CAN_MEMORY_MODEL, VK_API_VERSION_1_2, FEATURE(memory_model, vulkanMemoryModel)},
};

static bool is_core(const struct offer *offer, const struct source *source)
{
    return source->core_version && offer->api_version >= source->core_version;
}

static bool is_provided(const struct offer *offer, const struct source *source)
{
    if (is_core(offer, source))
        return true;
    if (!source->extension || !offer_has_extension(offer, source->extension) ||
        (source->companion && !offer_has_extension(offer, source->companion)) ||
        offer->api_version < source->least_version)
        return false;
    if (offer->api_version >= VK_API_VERSION_1_1)
        return true;
    if (source->old_extension && !offer_has_extension(offer, source->old_extension))
        return false;
    return !source->old_instance_extension ||
           offer_has_instance_extension(offer, source->old_instance_extension);
}

/* Chains the source's structure, and returns its feature, or NULL if it has none. */
static VkBool32 *chain_feature(struct features *features, const struct source *source)
{
    chain_append(&features->core, (char *)features + source->structure);
    return source->member ? (VkBool32 *)((char *)features + source->member) : NULL;
}

void offer_survey_capabilities(struct offer *offer)
{
    struct features features = no_features;
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        if (is_provided(offer, &sources[i]))
            chain_feature(&features, &sources[i]);
    }
    VkPhysicalDevice device = offer->params->physical_device;
    PFN_vkGetPhysicalDeviceFeatures2 get_features =
        PROMOTED_FUNCTION(offer, vkGetPhysicalDeviceFeatures2, PROPERTIES_2);
    if (get_features)
        get_features(device, &features.core);
    else
        INSTANCE_FUNCTION(offer, vkGetPhysicalDeviceFeatures)(device, &features.core.features);

    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        if (!is_provided(offer, &sources[i]))
            continue;
        const VkBool32 *feature = chain_feature(&features, &sources[i]);
        if (!feature || *feature)
            offer->capabilities |= sources[i].capability;
    }
}

const char *offer_lacks(const struct offer *offer, uint32_t capabilities)
{
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        if (capabilities & sources[i].capability & ~offer->capabilities)
            return sources[i].name ? sources[i].name : sources[i].extension;
    }
    return NULL;
}

struct names {
    const char *items[2 * COUNT_OF(sources) + 1];
    uint32_t count;
};

static void names_add(struct names *names, const char *name)
{
    for (uint32_t i = 0; i < names->count; i++) {
        if (strcmp(names->items[i], name) == 0)
            return;
    }
    names->items[names->count++] = name;
}

VkResult offer_create_device(const struct offer *offer, uint32_t capabilities,
                             const struct family *family, VkDevice *device)
{
    struct features features = no_features;
    struct names extensions = {0};
    for (const struct source *source = sources; source < sources + COUNT_OF(sources); source++) {
        if (!(capabilities & source->capability))
            continue;
        VkBool32 *feature = chain_feature(&features, source);
        if (feature)
            *feature = VK_TRUE;
        if (!is_core(offer, source))
            names_add(&extensions, source->extension);
        if (source->companion)
            names_add(&extensions, source->companion);
        if (source->old_extension && offer->api_version < VK_API_VERSION_1_1)
            names_add(&extensions, source->old_extension);
    }
    /* A device that has this one must have it enabled. */
    if (offer_has_extension(offer, "VK_KHR_portability_subset"))
        names_add(&extensions, "VK_KHR_portability_subset");

    /* It ranks only the queues of one logical device, so it does nothing for a neighbour. */
    const float priority = 0;
    VkDeviceQueueCreateInfo queue = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                     .queueFamilyIndex = family->index,
                                     .queueCount = 1,
                                     .pQueuePriorities = &priority};
    VkDeviceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                               .pNext = features.core.pNext,
                               .queueCreateInfoCount = 1,
                               .pQueueCreateInfos = &queue,
                               .enabledExtensionCount = extensions.count,
                               .ppEnabledExtensionNames = extensions.items,
                               .pEnabledFeatures = &features.core.features};
    PFN_vkCreateDevice create = INSTANCE_FUNCTION(offer, vkCreateDevice);
    return create(offer->params->physical_device, &info, NULL, device);
}

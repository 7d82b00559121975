#include "daemon/probe/kernels/engine/offer.h"

#include <string.h>

#include "client/base/array.h"

#define PROPERTIES_2 "VK_KHR_get_physical_device_properties2"
#define EXTERNAL_MEMORY_QUERIES "VK_KHR_external_memory_capabilities"
#define EXTERNAL_SEMAPHORE_QUERIES "VK_KHR_external_semaphore_capabilities"

struct features {
    VkPhysicalDeviceFeatures2 core;
    VkPhysicalDeviceShaderFloat16Int8Features small;
    VkPhysicalDeviceShaderIntegerDotProductFeatures dot_product;
    VkPhysicalDeviceShaderAtomicInt64Features int64_atomics;
    VkPhysicalDeviceShaderAtomicFloatFeaturesEXT float_atomics;
};

static const struct features no_features = {
    .core.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2,
    .small.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_FLOAT16_INT8_FEATURES,
    .dot_product.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_INTEGER_DOT_PRODUCT_FEATURES,
    .int64_atomics.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_ATOMIC_INT64_FEATURES,
    .float_atomics.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_ATOMIC_FLOAT_FEATURES_EXT,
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
};

/* A function of Vulkan 1.1, or its twin from an instance extension, or NULL. */
#define PROMOTED_FUNCTION(offer, name, extension)                                                  \
    ((PFN_##name)promoted_function(offer, #name, #name "KHR", extension))

static PFN_vkVoidFunction promoted_function(const struct offer *offer, const char *name,
                                            const char *old_name, const char *extension)
{
    const struct suite_params *params = offer->params;
    if (offer->api_version >= VK_API_VERSION_1_1)
        return params->get_instance_proc_addr(params->instance, name);
    if (offer_has_instance_extension(offer, extension))
        return params->get_instance_proc_addr(params->instance, old_name);
    return NULL;
}

bool offer_has_instance_extension(const struct offer *offer, const char *name)
{
    for (size_t i = 0; i < offer->params->instance_extension_count; i++) {
        if (strcmp(offer->params->instance_extensions[i], name) == 0)
            return true;
    }
    return false;
}

static bool has_extension(const struct offer *offer, const char *name)
{
    for (uint32_t i = 0; i < offer->extension_count; i++) {
        if (strncmp(offer->extensions[i].extensionName, name, VK_MAX_EXTENSION_NAME_SIZE) == 0)
            return true;
    }
    return false;
}

static bool is_core(const struct offer *offer, const struct source *source)
{
    return source->core_version && offer->api_version >= source->core_version;
}

static bool is_provided(const struct offer *offer, const struct source *source)
{
    if (is_core(offer, source))
        return true;
    if (!source->extension || !has_extension(offer, source->extension))
        return false;
    if (offer->api_version >= VK_API_VERSION_1_1)
        return true;
    if (source->old_extension && !has_extension(offer, source->old_extension))
        return false;
    return !source->old_instance_extension ||
           offer_has_instance_extension(offer, source->old_instance_extension);
}

/* Appends `structure` to the chain unless it is there. */
static void chain_add(void *chain, void *structure)
{
    VkBaseOutStructure *link = chain;
    while (link != structure && link->pNext)
        link = link->pNext;
    if (link != structure)
        link->pNext = structure;
}

/* Chains the source's structure, and returns its feature, or NULL if it has none. */
static VkBool32 *chain_feature(struct features *features, const struct source *source)
{
    chain_add(&features->core, (char *)features + source->structure);
    return source->member ? (VkBool32 *)((char *)features + source->member) : NULL;
}

static void survey_capabilities(struct offer *offer)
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

static void survey_properties(struct offer *offer)
{
    PFN_vkGetPhysicalDeviceProperties2 get_properties =
        PROMOTED_FUNCTION(offer, vkGetPhysicalDeviceProperties2, PROPERTIES_2);
    if (!get_properties)
        return;
    VkPhysicalDeviceProperties2 all = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2};
    VkPhysicalDeviceSubgroupProperties subgroup = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SUBGROUP_PROPERTIES};
    VkPhysicalDeviceSubgroupSizeControlProperties sizes = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SUBGROUP_SIZE_CONTROL_PROPERTIES};
    VkPhysicalDeviceExternalMemoryHostPropertiesEXT host = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_MEMORY_HOST_PROPERTIES_EXT};
    if (offer->api_version >= VK_API_VERSION_1_1) {
        chain_add(&all, &subgroup);
        if (offer->api_version >= VK_API_VERSION_1_3 ||
            has_extension(offer, "VK_EXT_subgroup_size_control"))
            chain_add(&all, &sizes);
    }
    if (offer->capabilities & CAN_HOST_POINTER)
        chain_add(&all, &host);
    get_properties(offer->params->physical_device, &all);

    if (subgroup.supportedStages & VK_SHADER_STAGE_COMPUTE_BIT)
        offer->subgroup_operations = subgroup.supportedOperations;
    offer->subgroup_size = subgroup.subgroupSize;
    offer->widest_subgroup = subgroup.subgroupSize > sizes.maxSubgroupSize ? subgroup.subgroupSize
                                                                           : sizes.maxSubgroupSize;
    offer->host_pointer_alignment = host.minImportedHostPointerAlignment;
}

/* The first family that can both compute and draw, or else the first that can compute. */
static void choose_family(struct offer *offer, struct arena *arena)
{
    VkPhysicalDevice device = offer->params->physical_device;
    PFN_vkGetPhysicalDeviceQueueFamilyProperties list =
        INSTANCE_FUNCTION(offer, vkGetPhysicalDeviceQueueFamilyProperties);
    uint32_t count = 0;
    list(device, &count, NULL);
    VkQueueFamilyProperties *families = ARENA_ARRAY(arena, VkQueueFamilyProperties, count);
    list(device, &count, families);

    const VkQueueFlags useful = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT;
    for (uint32_t i = 0; i < count; i++) {
        if (!(families[i].queueFlags & VK_QUEUE_COMPUTE_BIT) || families[i].queueCount == 0)
            continue;
        if ((families[i].queueFlags & useful) > (offer->family.queueFlags & useful)) {
            offer->family_index = i;
            offer->family = families[i];
        }
    }
}

static void survey_extensions(struct offer *offer, struct arena *arena)
{
    VkPhysicalDevice device = offer->params->physical_device;
    PFN_vkEnumerateDeviceExtensionProperties list =
        INSTANCE_FUNCTION(offer, vkEnumerateDeviceExtensionProperties);
    uint32_t count = 0;
    if (list(device, NULL, &count, NULL) < 0)
        return;
    offer->extensions = ARENA_ARRAY(arena, VkExtensionProperties, count);
    if (list(device, NULL, &count, offer->extensions) >= 0)
        offer->extension_count = count;
}

void offer_survey(struct offer *offer, struct arena *arena, const struct suite_params *params)
{
    *offer = (struct offer){.params = params};
    VkPhysicalDevice device = params->physical_device;
    INSTANCE_FUNCTION(offer, vkGetPhysicalDeviceProperties)(device, &offer->properties);
    INSTANCE_FUNCTION(offer, vkGetPhysicalDeviceMemoryProperties)(device, &offer->memory);
    offer->api_version = offer->properties.apiVersion < params->instance_version
                             ? offer->properties.apiVersion
                             : params->instance_version;
    if (offer->api_version < VK_API_VERSION_1_0)
        offer->api_version = VK_API_VERSION_1_0;
    survey_extensions(offer, arena);
    survey_capabilities(offer);
    survey_properties(offer);
    choose_family(offer, arena);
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

VkResult offer_create_device(const struct offer *offer, uint32_t capabilities, VkDevice *device)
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
        if (source->old_extension && offer->api_version < VK_API_VERSION_1_1)
            names_add(&extensions, source->old_extension);
    }
    /* A device that has this one must have it enabled. */
    if (has_extension(offer, "VK_KHR_portability_subset"))
        names_add(&extensions, "VK_KHR_portability_subset");

    const float lowest_priority = 0;
    VkDeviceQueueCreateInfo queue = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                     .queueFamilyIndex = offer->family_index,
                                     .queueCount = 1,
                                     .pQueuePriorities = &lowest_priority};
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

bool offer_free_budget(const struct offer *offer, uint32_t heap, uint64_t *bytes)
{
    PFN_vkGetPhysicalDeviceMemoryProperties2 get_memory =
        PROMOTED_FUNCTION(offer, vkGetPhysicalDeviceMemoryProperties2, PROPERTIES_2);
    if (!get_memory || !has_extension(offer, "VK_EXT_memory_budget"))
        return false;
    VkPhysicalDeviceMemoryBudgetPropertiesEXT budgets = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT};
    VkPhysicalDeviceMemoryProperties2 memory = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_PROPERTIES_2, .pNext = &budgets};
    /* A driver that leaves the budget unwritten has said nothing. */
    budgets.heapBudget[heap] = UINT64_MAX;
    get_memory(offer->params->physical_device, &memory);
    uint64_t budget = budgets.heapBudget[heap];
    if (budget == UINT64_MAX)
        return false;
    if (budget > offer->memory.memoryHeaps[heap].size)
        budget = offer->memory.memoryHeaps[heap].size;
    *bytes = budget > budgets.heapUsage[heap] ? budget - budgets.heapUsage[heap] : 0;
    return true;
}

VkExternalMemoryFeatureFlags offer_external_buffer(const struct offer *offer,
                                                   VkExternalMemoryHandleTypeFlagBits type,
                                                   VkBufferUsageFlags usage)
{
    PFN_vkGetPhysicalDeviceExternalBufferProperties ask = PROMOTED_FUNCTION(
        offer, vkGetPhysicalDeviceExternalBufferProperties, EXTERNAL_MEMORY_QUERIES);
    VkPhysicalDeviceExternalBufferInfo info = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_BUFFER_INFO,
        .usage = usage,
        .handleType = type};
    VkExternalBufferProperties answer = {.sType = VK_STRUCTURE_TYPE_EXTERNAL_BUFFER_PROPERTIES};
    if (ask)
        ask(offer->params->physical_device, &info, &answer);
    return answer.externalMemoryProperties.externalMemoryFeatures;
}

VkExternalSemaphoreFeatureFlags offer_external_semaphore(const struct offer *offer,
                                                         VkExternalSemaphoreHandleTypeFlagBits type)
{
    PFN_vkGetPhysicalDeviceExternalSemaphoreProperties ask = PROMOTED_FUNCTION(
        offer, vkGetPhysicalDeviceExternalSemaphoreProperties, EXTERNAL_SEMAPHORE_QUERIES);
    VkPhysicalDeviceExternalSemaphoreInfo info = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_SEMAPHORE_INFO, .handleType = type};
    VkExternalSemaphoreProperties answer = {.sType =
                                                VK_STRUCTURE_TYPE_EXTERNAL_SEMAPHORE_PROPERTIES};
    if (ask)
        ask(offer->params->physical_device, &info, &answer);
    return answer.externalSemaphoreFeatures;
}

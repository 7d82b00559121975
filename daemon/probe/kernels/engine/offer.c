#include "daemon/probe/kernels/engine/offer_internal.h"

#include <string.h>

PFN_vkVoidFunction offer_promoted_function(const struct offer *offer, const char *name,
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

bool offer_has_extension(const struct offer *offer, const char *name)
{
    for (uint32_t i = 0; i < offer->extension_count; i++) {
        if (strncmp(offer->extensions[i].extensionName, name, VK_MAX_EXTENSION_NAME_SIZE) == 0)
            return true;
    }
    return false;
}

void chain_append(void *chain, void *structure)
{
    VkBaseOutStructure *link = chain;
    while (link != structure && link->pNext)
        link = link->pNext;
    if (link != structure)
        link->pNext = structure;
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
        chain_append(&all, &subgroup);
        if (offer->api_version >= VK_API_VERSION_1_3 ||
            offer_has_extension(offer, "VK_EXT_subgroup_size_control"))
            chain_append(&all, &sizes);
    }
    if (offer->capabilities & CAN_HOST_POINTER)
        chain_append(&all, &host);
    get_properties(offer->params->physical_device, &all);

    if (subgroup.supportedStages & VK_SHADER_STAGE_COMPUTE_BIT)
        offer->subgroup_operations = subgroup.supportedOperations;
    offer->subgroup_size = subgroup.subgroupSize;
    offer->widest_subgroup = subgroup.subgroupSize > sizes.maxSubgroupSize ? subgroup.subgroupSize
                                                                           : sizes.maxSubgroupSize;
    offer->host_pointer_alignment = host.minImportedHostPointerAlignment;
}

static void survey_families(struct offer *offer, struct arena *arena)
{
    VkPhysicalDevice device = offer->params->physical_device;
    PFN_vkGetPhysicalDeviceQueueFamilyProperties list =
        INSTANCE_FUNCTION(offer, vkGetPhysicalDeviceQueueFamilyProperties);
    uint32_t count = 0;
    list(device, &count, NULL);
    VkQueueFamilyProperties *families = ARENA_ARRAY(arena, VkQueueFamilyProperties, count);
    list(device, &count, families);

    /* The last place is kept for one that draws. */
    for (int draws = false; draws <= true; draws++) {
        size_t limit = draws ? FAMILY_LIMIT : FAMILY_LIMIT - 1;
        for (uint32_t i = 0; i < count && offer->family_count < limit; i++) {
            VkQueueFlags flags = families[i].queueFlags;
            if ((flags & VK_QUEUE_COMPUTE_BIT) && families[i].queueCount > 0 &&
                ((flags & VK_QUEUE_GRAPHICS_BIT) != 0) == draws)
                offer->families[offer->family_count++] =
                    (struct family){i, draws, families[i].timestampValidBits};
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
    offer_survey_capabilities(offer);
    survey_properties(offer);
    survey_families(offer, arena);
}

bool offer_free_budget(const struct offer *offer, uint32_t heap, uint64_t *bytes)
{
    PFN_vkGetPhysicalDeviceMemoryProperties2 get_memory =
        PROMOTED_FUNCTION(offer, vkGetPhysicalDeviceMemoryProperties2, PROPERTIES_2);
    if (!get_memory || !offer_has_extension(offer, "VK_EXT_memory_budget") ||
        !offer->params->budget_known)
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

/* A GPU's properties, features, extensions, memory and queue families. */
#include <string.h>

#include "tests/driver/faults.h"
#include "tests/driver/newer.h"
#include "tests/driver/settings.h"
#include "tests/driver/values.h"

static json_object *chosen_values(const struct gpu *gpu)
{
    return setting(gpu->settings, "values");
}

static bool is_device_extension(const struct gpu *gpu, const char *name)
{
    for (uint32_t i = 0; i < gpu->extension_count; i++) {
        if (strncmp(gpu->extensions[i].extensionName, name, VK_MAX_EXTENSION_NAME_SIZE) == 0)
            return true;
    }
    return false;
}

bool gpu_has_extension(const void *gpu, const char *name)
{
    const struct instance *instance = ((const struct gpu *)gpu)->instance;
    for (size_t i = 0; i < instance->enabled_extension_count; i++) {
        if (strcmp(instance->enabled_extensions[i], name) == 0)
            return true;
    }
    return is_device_extension(gpu, name);
}

void gpu_require(const struct gpu *gpu, const char *extension, const char *what)
{
    if (!gpu_has_extension(gpu, extension))
        report("violation", gpu, "used %s without %s", what, extension);
}

void gpu_describe(struct gpu *gpu)
{
    values_check(chosen_values(gpu));
    VkPhysicalDeviceProperties properties;
    ASK_REAL(gpu, vkGetPhysicalDeviceProperties, &properties);
    values_write_properties(chosen_values(gpu), &properties);
    gpu->api_version = properties.apiVersion;

    const struct instance *instance = gpu->instance;
    json_object *hidden = setting(gpu->settings, "hidden_extensions");
    for (uint32_t i = 0; i < instance->real_extension_count && !setting_lists(hidden, "*"); i++) {
        VkExtensionProperties extension = instance->real_extensions[i];
        if (!setting_lists(hidden, extension.extensionName))
            ARENA_APPEND(instance->arena, gpu->extensions, gpu->extension_count, extension);
    }
    json_object *added = setting(gpu->settings, "extensions");
    for (size_t i = 0; i < json_length(added); i++) {
        VkExtensionProperties extension = {.specVersion = 1};
        setting_text(json_object_array_get_idx(added, i), extension.extensionName,
                     sizeof(extension.extensionName));
        if (!is_device_extension(gpu, extension.extensionName))
            ARENA_APPEND(instance->arena, gpu->extensions, gpu->extension_count, extension);
    }
}

static VkResult list_extensions(VkPhysicalDevice handle, const char *layer, uint32_t *count,
                                VkExtensionProperties *out)
{
    struct gpu *gpu = gpu_of(handle);
    if (layer)
        return VK_ERROR_LAYER_NOT_PRESENT;
    return enumerate(gpu->extensions, gpu->extension_count, sizeof(*out), count, out);
}

static void get_properties(VkPhysicalDevice handle, VkPhysicalDeviceProperties *out)
{
    struct gpu *gpu = gpu_of(handle);
    ASK_REAL(gpu, vkGetPhysicalDeviceProperties, out);
    values_write_properties(chosen_values(gpu), out);
}

static void fill_layered_api(struct gpu *gpu, json_object *chosen, struct layered_api *api)
{
    api->api = (uint32_t)setting_named(chosen, "api", "VkPhysicalDeviceLayeredApiKHR");
    api->vendor_id = (uint32_t)setting_number(chosen, "vendor_id");
    api->device_id = (uint32_t)setting_number(chosen, "device_id");
    setting_text(setting(chosen, "name"), api->device_name, sizeof(api->device_name));

    struct layered_api_vulkan *vulkan =
        chain_find(api->next, (VkStructureType)TYPE_LAYERED_API_VULKAN);
    if (!vulkan || api->api != 0)
        return;
    VkPhysicalDeviceProperties *properties = &vulkan->properties.properties;
    ASK_REAL(gpu, vkGetPhysicalDeviceProperties2, &vulkan->properties);
    /* The specification has these zeroed. */
    memset(&properties->limits, 0, sizeof(properties->limits));
    memset(&properties->sparseProperties, 0, sizeof(properties->sparseProperties));
    values_write_properties(setting(chosen, "values"), properties);
    values_write_chain(gpu, setting(chosen, "values"), vulkan->properties.pNext);
}

static void get_properties2(VkPhysicalDevice handle, VkPhysicalDeviceProperties2 *out)
{
    struct gpu *gpu = gpu_of(handle);
    struct layered_api_list *list = chain_find(out, (VkStructureType)TYPE_LAYERED_API_LIST);
    /* A wrapped driver that knows the list empties it. */
    uint32_t room = list ? list->count : 0;
    ASK_REAL(gpu, vkGetPhysicalDeviceProperties2, out);
    values_write_properties(chosen_values(gpu), &out->properties);
    values_write_chain(gpu, chosen_values(gpu), out);

    if (!list)
        return;
    json_object *apis = setting(gpu->settings, "layered_apis");
    list->count = room;
    enumerate_count(json_length(apis), &list->count, list->apis);
    for (uint32_t i = 0; list->apis && i < list->count; i++)
        fill_layered_api(gpu, json_object_array_get_idx(apis, i), &list->apis[i]);
}

void gpu_features(struct gpu *gpu, VkPhysicalDeviceFeatures2 *features)
{
    fault_at(gpu->settings, "features");
    ASK_REAL(gpu, vkGetPhysicalDeviceFeatures2, features);
    values_write(chosen_values(gpu), "VkPhysicalDeviceFeatures", &features->features);
    values_write_chain(gpu, chosen_values(gpu), features);
}

static void get_features2(VkPhysicalDevice handle, VkPhysicalDeviceFeatures2 *out)
{
    gpu_features(gpu_of(handle), out);
}

static void get_features(VkPhysicalDevice handle, VkPhysicalDeviceFeatures *out)
{
    VkPhysicalDeviceFeatures2 features = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
    gpu_features(gpu_of(handle), &features);
    *out = features.features;
}

void gpu_memory(const struct gpu *gpu, VkPhysicalDeviceMemoryProperties *memory)
{
    ASK_REAL(gpu, vkGetPhysicalDeviceMemoryProperties, memory);
    json_object *heaps = setting(gpu->settings, "heaps");
    json_object *types = setting(gpu->settings, "memory_types");
    if (json_length(heaps) > VK_MAX_MEMORY_HEAPS || json_length(types) > VK_MAX_MEMORY_TYPES)
        settings_refuse("too many heaps or memory types");
    for (uint32_t i = 0; i < json_length(heaps); i++) {
        json_object *heap = json_object_array_get_idx(heaps, i);
        memory->memoryHeaps[i].size = setting_number(heap, "size");
        memory->memoryHeaps[i].flags = (uint32_t)setting_named(heap, "flags", "VkMemoryHeapFlags");
        memory->memoryHeapCount = i + 1;
    }
    for (uint32_t i = 0; i < json_length(types); i++) {
        json_object *type = json_object_array_get_idx(types, i);
        memory->memoryTypes[i].heapIndex = (uint32_t)setting_number(type, "heap");
        memory->memoryTypes[i].propertyFlags =
            (uint32_t)setting_named(type, "flags", "VkMemoryPropertyFlags");
        memory->memoryTypeCount = i + 1;
    }
}

static void get_memory(VkPhysicalDevice handle, VkPhysicalDeviceMemoryProperties *out)
{
    gpu_memory(gpu_of(handle), out);
}

static void get_memory2(VkPhysicalDevice handle, VkPhysicalDeviceMemoryProperties2 *out)
{
    struct gpu *gpu = gpu_of(handle);
    gpu_memory(gpu, &out->memoryProperties);
    VkPhysicalDeviceMemoryBudgetPropertiesEXT *budget =
        chain_find(out, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT);
    json_object *heaps = setting(gpu->settings, "heaps");
    for (uint32_t i = 0; budget && i < out->memoryProperties.memoryHeapCount; i++) {
        json_object *heap = heaps ? json_object_array_get_idx(heaps, i) : NULL;
        budget->heapUsage[i] = setting_number(heap, "usage");
        budget->heapBudget[i] = setting(heap, "budget") ? setting_number(heap, "budget")
                                                        : out->memoryProperties.memoryHeaps[i].size;
    }
    values_write_chain(gpu, NULL, out);
}

static size_t family_count(const struct gpu *gpu)
{
    json_object *families = setting(gpu->settings, "queue_families");
    return families ? json_length(families) : 1;
}

static void fill_family(struct gpu *gpu, uint32_t index, VkQueueFamilyProperties2 *family)
{
    uint32_t one = 1;
    ASK_REAL(gpu, vkGetPhysicalDeviceQueueFamilyProperties2, &one, family);
    json_object *families = setting(gpu->settings, "queue_families");
    json_object *values = families ? json_object_array_get_idx(families, index) : NULL;
    values_write(values, "VkQueueFamilyProperties", &family->queueFamilyProperties);
    values_write_chain(gpu, values, family);
}

static VkQueueFamilyProperties plain_family(struct gpu *gpu, uint32_t index)
{
    VkQueueFamilyProperties2 family = {.sType = VK_STRUCTURE_TYPE_QUEUE_FAMILY_PROPERTIES_2};
    fill_family(gpu, index, &family);
    return family.queueFamilyProperties;
}

VkQueueFlags gpu_queue_flags(struct gpu *gpu, uint32_t family)
{
    return family < family_count(gpu) ? plain_family(gpu, family).queueFlags : 0;
}

static void get_families(VkPhysicalDevice handle, uint32_t *count, VkQueueFamilyProperties *out)
{
    enumerate_count(family_count(gpu_of(handle)), count, out);
    for (uint32_t i = 0; out && i < *count; i++)
        out[i] = plain_family(gpu_of(handle), i);
}

static void get_families2(VkPhysicalDevice handle, uint32_t *count, VkQueueFamilyProperties2 *out)
{
    enumerate_count(family_count(gpu_of(handle)), count, out);
    for (uint32_t i = 0; out && i < *count; i++)
        fill_family(gpu_of(handle), i, &out[i]);
}

const struct hook property_hooks[] = {
    HOOK(vkCreateDevice, device_create),
    HOOK(vkEnumerateDeviceExtensionProperties, list_extensions),
    HOOK(vkGetPhysicalDeviceProperties, get_properties),
    HOOK_WITH_KHR(vkGetPhysicalDeviceProperties2, get_properties2),
    HOOK(vkGetPhysicalDeviceFeatures, get_features),
    HOOK_WITH_KHR(vkGetPhysicalDeviceFeatures2, get_features2),
    HOOK(vkGetPhysicalDeviceMemoryProperties, get_memory),
    HOOK_WITH_KHR(vkGetPhysicalDeviceMemoryProperties2, get_memory2),
    HOOK(vkGetPhysicalDeviceQueueFamilyProperties, get_families),
    HOOK_WITH_KHR(vkGetPhysicalDeviceQueueFamilyProperties2, get_families2),
    {0},
};

#include "daemon/probe/survey/gpu.h"

#include <stdio.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "daemon/probe/base/extensions.h"

#define SLOT(field) offsetof(struct gpu_functions, field)
#define QUERIES_2 VK_KHR_GET_PHYSICAL_DEVICE_PROPERTIES_2_EXTENSION_NAME

/* Where two rows fill one slot, the first that holds wins. */
static const struct function {
    size_t slot;
    const char *name; /* between "vkGetPhysicalDevice" and the extension's tag */
    const char *extension;
    uint32_t core_version;   /* or 0 */
    uint32_t loader_version; /* the first loader to know it, if that is after 1.3.239 */
} functions[] = {
    {SLOT(properties), "Properties2", QUERIES_2, VK_API_VERSION_1_1, 0},
    {SLOT(features), "Features2", QUERIES_2, VK_API_VERSION_1_1, 0},
    {SLOT(memory), "MemoryProperties2", QUERIES_2, VK_API_VERSION_1_1, 0},
    {SLOT(queue_families), "QueueFamilyProperties2", QUERIES_2, VK_API_VERSION_1_1, 0},
    {SLOT(format), "FormatProperties2", QUERIES_2, VK_API_VERSION_1_1, 0},
    {SLOT(image), "ImageFormatProperties2", QUERIES_2, VK_API_VERSION_1_1, 0},
    {SLOT(external_buffer), "ExternalBufferProperties", "VK_KHR_external_memory_capabilities",
     VK_API_VERSION_1_1, 0},
    {SLOT(external_semaphore), "ExternalSemaphoreProperties",
     "VK_KHR_external_semaphore_capabilities", VK_API_VERSION_1_1, 0},
    {SLOT(external_fence), "ExternalFenceProperties", "VK_KHR_external_fence_capabilities",
     VK_API_VERSION_1_1, 0},
    {SLOT(nv_image), "ExternalImageFormatProperties", "VK_NV_external_memory_capabilities", 0, 0},
    {SLOT(time_domains), "CalibrateableTimeDomains", "VK_EXT_calibrated_timestamps", 0, 0},
    {SLOT(time_domains), "CalibrateableTimeDomains", "VK_KHR_calibrated_timestamps", 0,
     VK_MAKE_API_VERSION(0, 1, 3, 273)},
    {SLOT(multisample), "MultisampleProperties", "VK_EXT_sample_locations", 0, 0},
    {SLOT(nv_matrices), "CooperativeMatrixProperties", "VK_NV_cooperative_matrix", 0, 0},
    {SLOT(matrices), "CooperativeMatrixProperties", "VK_KHR_cooperative_matrix", 0,
     VK_MAKE_API_VERSION(0, 1, 3, 255)},
    {SLOT(video_capabilities), "VideoCapabilities", "VK_KHR_video_queue", 0, 0},
    {SLOT(video_formats), "VideoFormatProperties", "VK_KHR_video_queue", 0, 0},
    {SLOT(video_quality), "VideoEncodeQualityLevelProperties", "VK_KHR_video_encode_queue", 0,
     VK_MAKE_API_VERSION(0, 1, 3, 274)},
};

static PFN_vkVoidFunction find_function(const struct gpu *gpu, const struct function *function)
{
    const struct driver *driver = gpu->driver;
    bool core = function->core_version && gpu->api_version >= function->core_version;
    if (!core && !gpu_has(gpu, function->extension))
        return NULL;
    /* The loader would take it for a function of a logical device, and crash in the call. */
    if (driver->loader_version < function->loader_version && !driver->forwards_unknown_functions)
        return NULL;
    const char *tag = function->extension + strlen("VK_");
    int tag_length = core ? 0 : (int)strcspn(tag, "_");
    char name[128];
    snprintf(name, sizeof name, "vkGetPhysicalDevice%s%.*s", function->name, tag_length, tag);
    return driver->get_function(driver->instance, name);
}

static void find_functions(struct gpu *gpu)
{
    for (size_t i = COUNT_OF(functions); i-- > 0;) {
        PFN_vkVoidFunction found = find_function(gpu, &functions[i]);
        if (found)
            memcpy((char *)&gpu->get + functions[i].slot, (const void *)&found, sizeof found);
    }
}

static void index_extensions(struct gpu *gpu)
{
    PbCapabilitySet *set = gpu->set;
    for (size_t i = 0; i < set->n_extensions; i++) {
        char *name = set->extensions[i]->name;
        map_put_text(&gpu->extensions, name, name);
        if (!catalog_extension(gpu->catalog, name))
            PB_APPEND(gpu->arena, set, unknown_extensions, name);
    }
    for (size_t i = 0; i < gpu->driver->offered_count; i++)
        PB_APPEND(gpu->arena, set, instance_extensions, gpu->driver->offered[i]);
    gpu_mark_recorded(gpu, PB_PART_EXTENSIONS);
    gpu_mark_recorded(gpu, PB_PART_INSTANCE_EXTENSIONS);
}

struct gpu *gpu_open(struct arena *arena, const struct driver *driver, uint32_t index,
                     gpucap_error *error)
{
    struct gpu *gpu = ARENA_NEW(arena, struct gpu);
    *gpu = (struct gpu){
        .arena = arena,
        .driver = driver,
        .catalog = driver->catalog,
        .handle = driver->devices[index],
        .extensions = {.arena = arena},
        .set = PB_NEW(arena, PbCapabilitySet),
    };
    DRIVER_FUNCTION(driver, vkGetPhysicalDeviceProperties)(gpu->handle, &gpu->properties);
    gpu->api_version = version_without_patch(gpu->properties.apiVersion);
    if (gpu->api_version > driver->api_version)
        gpu->api_version = driver->api_version;
    if (gpu->api_version < VK_API_VERSION_1_0)
        gpu->api_version = VK_API_VERSION_1_0;

    VkResult result =
        extensions_list(arena, driver, gpu->handle, &gpu->set->extensions, &gpu->set->n_extensions);
    if (result != VK_SUCCESS) {
        error_fill(error, GPUCAP_ERROR_SYSTEM, "vkEnumerateDeviceExtensionProperties returned %s",
                   driver_result_name(arena, result));
        return NULL;
    }
    index_extensions(gpu);
    find_functions(gpu);
    return gpu;
}

bool gpu_has(const struct gpu *gpu, const char *extension)
{
    return map_get_text(&gpu->extensions, extension) || driver_has_enabled(gpu->driver, extension);
}

bool gpu_has_promoted(const struct gpu *gpu, uint32_t version, const char *extension)
{
    return gpu->api_version >= version || gpu_has(gpu, extension);
}

static bool has_extension(const void *gpu, const char *name)
{
    return gpu_has(gpu, name);
}

bool gpu_provides(const struct gpu *gpu, const struct catalog_provider *providers, size_t count)
{
    return catalog_provided(providers, count, gpu->api_version, has_extension, gpu);
}

struct gpu_bits gpu_bits(const struct gpu *gpu, const char *flags_type)
{
    struct gpu_bits bits = {0};
    const struct catalog_enum *type = catalog_enum(gpu->catalog, flags_type);
    for (size_t i = 0; type && i < type->value_count; i++) {
        const struct catalog_enumerant *bit = &type->values[i];
        bits.known |= (uint32_t)bit->value;
        if (gpu_provides(gpu, bit->providers, bit->provider_count))
            bits.provided |= (uint32_t)bit->value;
    }
    return bits;
}

void gpu_mark_recorded(struct gpu *gpu, PbPart part)
{
    PB_APPEND(gpu->arena, gpu->set, recorded, part);
}

void chain_add(void *head, void *link)
{
    /* By bytes, since the structures are of many types. */
    size_t next = offsetof(VkBaseOutStructure, pNext);
    memcpy((char *)link + next, (char *)head + next, sizeof link);
    memcpy((char *)head + next, (const void *)&link, sizeof link);
}

uint32_t bits_take(uint32_t *bits)
{
    uint32_t lowest = *bits & (~*bits + 1);
    *bits ^= lowest;
    return lowest;
}

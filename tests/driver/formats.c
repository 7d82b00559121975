/* What a GPU says of formats, images and sparse images. */
#include <pthread.h>

#include "tests/driver/faults.h"
#include "tests/driver/settings.h"
#include "tests/driver/values.h"

/* The features that VkFormatProperties can hold. */
#define LEGACY_FEATURES 0x7fffffffU

static json_object *chosen_format(const struct gpu *gpu, VkFormat format)
{
    json_object *formats = setting(gpu->settings, "formats");
    for (size_t i = 0; i < json_length(formats); i++) {
        json_object *chosen = json_object_array_get_idx(formats, i);
        if (setting_named(chosen, "format", "VkFormat") == (uint64_t)format)
            return chosen;
    }
    return NULL;
}

static void check_format(const struct gpu *gpu, VkFormat format)
{
    const struct catalog_format *known = catalog_format(settings_catalog, format);
    if (known && !catalog_provided(known->providers, known->provider_count, gpu->api_version,
                                   gpu_has_extension, gpu))
        report("violation", gpu, "asked about format %d", format);
}

static void choose_features(json_object *chosen, const char *key, VkFormatFeatureFlags *legacy,
                            VkFormatFeatureFlags2 *features)
{
    if (!setting(chosen, key))
        return;
    uint64_t value = setting_named(chosen, key, "VkFormatFeatureFlags2");
    *legacy = (uint32_t)value & LEGACY_FEATURES;
    if (features)
        *features = value;
}

static VkDrmFormatModifierProperties2EXT chosen_modifier(json_object *modifiers, size_t index)
{
    json_object *modifier = json_object_array_get_idx(modifiers, index);
    return (VkDrmFormatModifierProperties2EXT){
        .drmFormatModifier = setting_number(modifier, "modifier"),
        .drmFormatModifierPlaneCount = (uint32_t)setting_number(modifier, "planes"),
        .drmFormatModifierTilingFeatures =
            setting_named(modifier, "features", "VkFormatFeatureFlags2"),
    };
}

static void fill_modifiers(json_object *modifiers, void *chain)
{
    VkDrmFormatModifierPropertiesList2EXT *wide =
        chain_find(chain, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_2_EXT);
    if (wide) {
        VkDrmFormatModifierProperties2EXT *out = wide->pDrmFormatModifierProperties;
        enumerate_count(json_length(modifiers), &wide->drmFormatModifierCount, out);
        for (uint32_t i = 0; out && i < wide->drmFormatModifierCount; i++)
            out[i] = chosen_modifier(modifiers, i);
    }
    VkDrmFormatModifierPropertiesListEXT *narrow =
        chain_find(chain, VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT);
    if (!narrow)
        return;
    VkDrmFormatModifierPropertiesEXT *out = narrow->pDrmFormatModifierProperties;
    enumerate_count(json_length(modifiers), &narrow->drmFormatModifierCount, out);
    for (uint32_t i = 0; out && i < narrow->drmFormatModifierCount; i++) {
        VkDrmFormatModifierProperties2EXT modifier = chosen_modifier(modifiers, i);
        out[i] = (VkDrmFormatModifierPropertiesEXT){
            modifier.drmFormatModifier, modifier.drmFormatModifierPlaneCount,
            (uint32_t)modifier.drmFormatModifierTilingFeatures & LEGACY_FEATURES};
    }
}

static void get_format2(VkPhysicalDevice handle, VkFormat format, VkFormatProperties2 *out)
{
    struct gpu *gpu = gpu_of(handle);
    fault_at(gpu->settings, "formats");
    check_format(gpu, format);
    ASK_REAL(gpu, vkGetPhysicalDeviceFormatProperties2, format, out);

    json_object *chosen = chosen_format(gpu, format);
    VkFormatProperties *legacy = &out->formatProperties;
    VkFormatProperties3 *wide = chain_find(out, VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3);
    choose_features(chosen, "linear", &legacy->linearTilingFeatures,
                    wide ? &wide->linearTilingFeatures : NULL);
    choose_features(chosen, "optimal", &legacy->optimalTilingFeatures,
                    wide ? &wide->optimalTilingFeatures : NULL);
    choose_features(chosen, "buffer", &legacy->bufferFeatures, wide ? &wide->bufferFeatures : NULL);
    fill_modifiers(setting(chosen, "modifiers"), out);
    values_write_chain(gpu, NULL, out);
}

static void get_format(VkPhysicalDevice handle, VkFormat format, VkFormatProperties *out)
{
    VkFormatProperties2 properties = {.sType = VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2};
    get_format2(handle, format, &properties);
    *out = properties.formatProperties;
}

static bool has_modifier(const struct gpu *gpu, const VkPhysicalDeviceImageFormatInfo2 *info)
{
    const VkPhysicalDeviceImageDrmFormatModifierInfoEXT *wanted =
        chain_find(info, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT);
    if (!wanted) {
        report("violation", gpu, "asked about DRM modifier tiling without a modifier");
        return false;
    }
    json_object *modifiers = setting(chosen_format(gpu, info->format), "modifiers");
    for (size_t i = 0; i < json_length(modifiers); i++) {
        if (chosen_modifier(modifiers, i).drmFormatModifier == wanted->drmFormatModifier)
            return true;
    }
    return false;
}

static VkResult answer_image(VkPhysicalDevice handle, const VkPhysicalDeviceImageFormatInfo2 *info,
                             VkImageFormatProperties2 *out)
{
    struct gpu *gpu = gpu_of(handle);
    VkResult result = fault_at(gpu->settings, "images");
    if (result != VK_SUCCESS)
        return result;
    check_format(gpu, info->format);
    chain_check(gpu, info);

    VkPhysicalDeviceImageFormatInfo2 real = *info;
    if (info->tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT) {
        if (!has_modifier(gpu, info))
            return VK_ERROR_FORMAT_NOT_SUPPORTED;
        real.tiling = VK_IMAGE_TILING_LINEAR;
    }
    const VkPhysicalDeviceExternalImageFormatInfo *external =
        chain_find(info, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO);
    VkExternalMemoryProperties memory;
    bool chosen = external && gpu_external(gpu, "external_images", external->handleType, &memory);
    if (chosen && !memory.externalMemoryFeatures)
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    if (chosen)
        real.pNext = NULL;

    result = ASK_REAL(gpu, vkGetPhysicalDeviceImageFormatProperties2, &real, out);
    VkExternalImageFormatProperties *answer =
        chain_find(out, VK_STRUCTURE_TYPE_EXTERNAL_IMAGE_FORMAT_PROPERTIES);
    if (chosen && answer)
        answer->externalMemoryProperties = memory;
    values_write_chain(gpu, NULL, out);
    return result;
}

/* The probe asks from several threads, and json-c is not safe even to read from those. */
static pthread_mutex_t images_lock = PTHREAD_MUTEX_INITIALIZER;

static VkResult get_image2(VkPhysicalDevice handle, const VkPhysicalDeviceImageFormatInfo2 *info,
                           VkImageFormatProperties2 *out)
{
    pthread_mutex_lock(&images_lock);
    VkResult result = answer_image(handle, info, out);
    pthread_mutex_unlock(&images_lock);
    return result;
}

static VkResult get_image(VkPhysicalDevice handle, VkFormat format, VkImageType type,
                          VkImageTiling tiling, VkImageUsageFlags usage, VkImageCreateFlags flags,
                          VkImageFormatProperties *out)
{
    VkPhysicalDeviceImageFormatInfo2 info = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
                                             NULL,
                                             format,
                                             type,
                                             tiling,
                                             usage,
                                             flags};
    VkImageFormatProperties2 properties = {.sType = VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2};
    VkResult result = get_image2(handle, &info, &properties);
    *out = properties.imageFormatProperties;
    return result;
}

static VkResult get_nv_image(VkPhysicalDevice handle, VkFormat format, VkImageType type,
                             VkImageTiling tiling, VkImageUsageFlags usage,
                             VkImageCreateFlags flags,
                             VkExternalMemoryHandleTypeFlagsNV handle_type,
                             VkExternalImageFormatPropertiesNV *out)
{
    struct gpu *gpu = gpu_of(handle);
    VkExternalMemoryProperties memory;
    pthread_mutex_lock(&images_lock);
    gpu_require(gpu, "VK_NV_external_memory_capabilities", "NV external image properties");
    bool listed = gpu_external(gpu, "nv_external_images", handle_type, &memory);
    pthread_mutex_unlock(&images_lock);
    if (!listed)
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    out->externalMemoryFeatures = memory.externalMemoryFeatures;
    out->exportFromImportedHandleTypes = memory.exportFromImportedHandleTypes;
    out->compatibleHandleTypes = memory.compatibleHandleTypes;
    return get_image(handle, format, type, tiling, usage, flags, &out->imageFormatProperties);
}

static void get_sparse(VkPhysicalDevice handle, VkFormat format, VkImageType type,
                       VkSampleCountFlagBits samples, VkImageUsageFlags usage, VkImageTiling tiling,
                       uint32_t *count, VkSparseImageFormatProperties *out)
{
    (void)usage;
    pthread_mutex_lock(&images_lock);
    json_object *sparse = setting(chosen_format(gpu_of(handle), format), "sparse");
    bool supported = sparse && type == VK_IMAGE_TYPE_2D && samples == VK_SAMPLE_COUNT_1_BIT &&
                     tiling == VK_IMAGE_TILING_OPTIMAL;
    VkSparseImageFormatProperties properties = {
        .aspectMask = VK_IMAGE_ASPECT_COLOR_BIT,
        .imageGranularity = {(uint32_t)setting_number(sparse, "width"),
                             (uint32_t)setting_number(sparse, "height"), 1},
        .flags = (uint32_t)setting_number(sparse, "flags"),
    };
    pthread_mutex_unlock(&images_lock);
    enumerate(&properties, supported, sizeof(properties), count, out);
}

static void get_sparse2(VkPhysicalDevice handle, const VkPhysicalDeviceSparseImageFormatInfo2 *info,
                        uint32_t *count, VkSparseImageFormatProperties2 *out)
{
    get_sparse(handle, info->format, info->type, info->samples, info->usage, info->tiling, count,
               out ? &out->properties : NULL);
}

const struct hook format_hooks[] = {
    HOOK(vkGetPhysicalDeviceFormatProperties, get_format),
    HOOK_WITH_KHR(vkGetPhysicalDeviceFormatProperties2, get_format2),
    HOOK(vkGetPhysicalDeviceImageFormatProperties, get_image),
    HOOK_WITH_KHR(vkGetPhysicalDeviceImageFormatProperties2, get_image2),
    HOOK(vkGetPhysicalDeviceExternalImageFormatPropertiesNV, get_nv_image),
    HOOK(vkGetPhysicalDeviceSparseImageFormatProperties, get_sparse),
    HOOK_WITH_KHR(vkGetPhysicalDeviceSparseImageFormatProperties2, get_sparse2),
    {0},
};

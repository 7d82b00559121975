#include "daemon/probe/survey/image_question.h"

#include <vulkan/vulkan_android.h>

#include "daemon/probe/base/events.h"
#include "daemon/probe/survey/formats.h"

_Static_assert(sizeof(struct image_reply) == 72, "an image_reply is compared by its bytes");

struct image_asker image_asker(const struct gpu *gpu)
{
    struct image_asker asker = {
        .gpu = gpu,
        .ask_plain = DRIVER_FUNCTION(gpu->driver, vkGetPhysicalDeviceImageFormatProperties),
        .usages = gpu_bits(gpu, "VkImageUsageFlags"),
        .flags = gpu_bits(gpu, "VkImageCreateFlags"),
        .handle_types = gpu_bits(gpu, "VkExternalMemoryHandleTypeFlags"),
        .ycbcr = gpu_has_promoted(gpu, VK_API_VERSION_1_1,
                                  VK_KHR_SAMPLER_YCBCR_CONVERSION_EXTENSION_NAME),
        .cubic = gpu_has(gpu, VK_EXT_FILTER_CUBIC_EXTENSION_NAME),
        .gather = gpu_has(gpu, VK_AMD_TEXTURE_GATHER_BIAS_LOD_EXTENSION_NAME),
    };
    if (!gpu->get.image || !gpu->get.external_buffer)
        asker.handle_types.provided = 0;
    return asker;
}

/* Turns the two ways of saying "unsupported" into an answer. */
static VkResult conclude(VkResult result, struct image_reply *reply)
{
    if (result == VK_SUCCESS) {
        reply->supported = VK_TRUE;
        return VK_SUCCESS;
    }
    *reply = (struct image_reply){0};
    bool refused =
        result == VK_ERROR_FORMAT_NOT_SUPPORTED || result == VK_ERROR_IMAGE_USAGE_NOT_SUPPORTED_KHR;
    return refused ? VK_SUCCESS : result;
}

struct question {
    VkPhysicalDeviceImageFormatInfo2 head;
    VkPhysicalDeviceExternalImageFormatInfo external;
    VkPhysicalDeviceImageDrmFormatModifierInfoEXT modifier;
    VkPhysicalDeviceImageViewImageFormatInfoEXT view;
};

static void put_question(const struct image_asker *asker, const struct image_query *query,
                         struct question *question)
{
    bool cube =
        query->type == VK_IMAGE_TYPE_2D && query->flags & VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT;
    *question = (struct question){
        .head = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
                 .format = query->format,
                 .type = query->type,
                 .tiling = query->tiling,
                 .usage = query->usage,
                 .flags = query->flags},
        .external = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO,
                     .handleType = query->handle_type},
        .modifier = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT,
                     .drmFormatModifier = query->drm_modifier},
        /* The plain view types have the numbers of their image types. */
        .view = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_VIEW_IMAGE_FORMAT_INFO_EXT,
                 .imageViewType = cube ? VK_IMAGE_VIEW_TYPE_CUBE : query->type},
    };
    if (query->handle_type)
        chain_add(&question->head, &question->external);
    if (query->tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT)
        chain_add(&question->head, &question->modifier);
    if (asker->cubic)
        chain_add(&question->head, &question->view);
}

static VkResult ask_extended(const struct image_asker *asker, const struct image_query *query,
                             struct image_reply *reply)
{
    VkImageFormatProperties2 head = {.sType = VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2};
    VkExternalImageFormatProperties external = {
        .sType = VK_STRUCTURE_TYPE_EXTERNAL_IMAGE_FORMAT_PROPERTIES};
    VkSamplerYcbcrConversionImageFormatProperties ycbcr = {
        .sType = VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_IMAGE_FORMAT_PROPERTIES};
    VkFilterCubicImageViewImageFormatPropertiesEXT cubic = {
        .sType = VK_STRUCTURE_TYPE_FILTER_CUBIC_IMAGE_VIEW_IMAGE_FORMAT_PROPERTIES_EXT};
    VkTextureLODGatherFormatPropertiesAMD gather = {
        .sType = VK_STRUCTURE_TYPE_TEXTURE_LOD_GATHER_FORMAT_PROPERTIES_AMD};
    VkAndroidHardwareBufferUsageANDROID android = {
        .sType = VK_STRUCTURE_TYPE_ANDROID_HARDWARE_BUFFER_USAGE_ANDROID};
    if (query->handle_type)
        chain_add(&head, &external);
    if (asker->ycbcr)
        chain_add(&head, &ycbcr);
    if (asker->cubic)
        chain_add(&head, &cubic);
    if (asker->gather)
        chain_add(&head, &gather);
    if (query->handle_type == VK_EXTERNAL_MEMORY_HANDLE_TYPE_ANDROID_HARDWARE_BUFFER_BIT_ANDROID)
        chain_add(&head, &android);

    struct question question;
    put_question(asker, query, &question);
    VkResult result = asker->gpu->get.image(asker->gpu->handle, &question.head, &head);
    *reply = (struct image_reply){
        .limits = head.imageFormatProperties,
        .android_usage = android.androidHardwareBufferUsage,
        .external = external.externalMemoryProperties,
        .ycbcr_descriptor_count = ycbcr.combinedImageSamplerDescriptorCount,
        .filter_cubic = cubic.filterCubic,
        .filter_cubic_minmax = cubic.filterCubicMinmax,
        .gather_lod_bias = gather.supportsTextureGatherLODBiasAMD,
    };
    return result;
}

VkResult image_ask(const struct image_asker *asker, const struct image_query *query,
                   struct image_reply *reply)
{
    *reply = (struct image_reply){0};
    if (query->usage & ~asker->usages.provided || query->flags & ~asker->flags.provided ||
        query->handle_type & ~asker->handle_types.provided)
        return VK_SUCCESS;
    if (asker->gpu->get.image)
        return conclude(ask_extended(asker, query, reply), reply);
    return conclude(asker->ask_plain(asker->gpu->handle, query->format, query->type, query->tiling,
                                     query->usage, query->flags, &reply->limits),
                    reply);
}

VkResult image_ask_nv(const struct image_asker *asker, const struct image_query *query,
                      struct image_reply *reply)
{
    VkExternalImageFormatPropertiesNV properties = {0};
    VkResult result =
        asker->gpu->get.nv_image(asker->gpu->handle, query->format, query->type, query->tiling,
                                 query->usage, query->flags, query->handle_type, &properties);
    *reply = (struct image_reply){
        .limits = properties.imageFormatProperties,
        .external = {.externalMemoryFeatures = properties.externalMemoryFeatures,
                     .exportFromImportedHandleTypes = properties.exportFromImportedHandleTypes,
                     .compatibleHandleTypes = properties.compatibleHandleTypes},
    };
    return conclude(result, reply);
}

PbExternalMemory *external_memory_message(struct arena *arena,
                                          const VkExternalMemoryProperties *properties)
{
    PbExternalMemory *memory = PB_NEW(arena, PbExternalMemory);
    memory->features = properties->externalMemoryFeatures;
    memory->compatible_types = properties->compatibleHandleTypes;
    memory->export_from_imported_types = properties->exportFromImportedHandleTypes;
    return memory;
}

PbImageSupport *image_row(struct arena *arena, const struct image_query *query,
                          const struct image_reply *reply)
{
    PbImageSupport *row = PB_NEW(arena, PbImageSupport);
    row->type = query->type;
    row->tiling = query->tiling;
    row->flags = query->flags;
    row->handle_type = query->handle_type;
    row->drm_modifier = query->drm_modifier;
    row->supported = reply->supported != VK_FALSE;
    if (!row->supported)
        return row;
    PbImageLimits *limits = row->limits = PB_NEW(arena, PbImageLimits);
    limits->max_width = reply->limits.maxExtent.width;
    limits->max_height = reply->limits.maxExtent.height;
    limits->max_depth = reply->limits.maxExtent.depth;
    limits->max_mip_levels = reply->limits.maxMipLevels;
    limits->max_array_layers = reply->limits.maxArrayLayers;
    limits->sample_counts = reply->limits.sampleCounts;
    limits->max_resource_size = reply->limits.maxResourceSize;
    limits->ycbcr_descriptor_count = reply->ycbcr_descriptor_count;
    limits->filter_cubic = reply->filter_cubic != VK_FALSE;
    limits->filter_cubic_minmax = reply->filter_cubic_minmax != VK_FALSE;
    limits->gather_lod_bias = reply->gather_lod_bias != VK_FALSE;
    limits->android_usage = reply->android_usage;
    if (query->handle_type)
        limits->external = external_memory_message(arena, &reply->external);
    return row;
}

PbImageSupport *image_answer_exactly(const struct gpu *gpu, const PbImageSupport *question)
{
    struct image_query query = {
        .format = question->formats[0],
        .type = question->type,
        .tiling = question->tiling,
        .usage = question->usages[0],
        .flags = question->flags,
        .handle_type = question->handle_type,
        .drm_modifier = question->drm_modifier,
    };
    struct image_asker asker = image_asker(gpu);
    const struct catalog_format *known = catalog_format(gpu->catalog, query.format);
    if (!known || query.usage & ~asker.usages.known || query.flags & ~asker.flags.known ||
        query.handle_type & ~asker.handle_types.known)
        event_give_up(PB_PROBE_OUTCOME_INVALID_REQUEST,
                      "the node's catalog lacks this format, usage, flag or handle type; correct "
                      "it, or give the node a newer vk.xml with --registry");

    struct image_reply reply = {0};
    const PbFormat *format = format_ask(gpu, known);
    bool askable = format && (query.tiling != VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT ||
                              format_has_modifier(format, query.drm_modifier));
    VkResult result = askable ? image_ask(&asker, &query, &reply) : VK_SUCCESS;
    if (result != VK_SUCCESS)
        event_give_up(PB_PROBE_OUTCOME_DRIVER_ERROR,
                      "vkGetPhysicalDeviceImageFormatProperties returned %s",
                      driver_result_name(gpu->arena, result));
    PbImageSupport *row = image_row(gpu->arena, &query, &reply);
    PB_APPEND(gpu->arena, row, formats, query.format);
    PB_APPEND(gpu->arena, row, usages, query.usage);
    return row;
}

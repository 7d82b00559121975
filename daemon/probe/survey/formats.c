#include "daemon/probe/survey/formats.h"

#include "client/base/array.h"
#include "daemon/probe/survey/parallel.h"
#include "daemon/probe/survey/parts.h"

enum {
    MODIFIER_LIMIT = 256,
    LEGACY_FEATURES = 0x7fffffff
};

static bool has_wide_features(const struct gpu *gpu)
{
    return gpu_has_promoted(gpu, VK_API_VERSION_1_3, VK_KHR_FORMAT_FEATURE_FLAGS_2_EXTENSION_NAME);
}

static void add_modifier(struct arena *arena, PbFormat *format, uint64_t modifier,
                         uint32_t plane_count, uint64_t features)
{
    PbDrmModifier *message = PB_NEW(arena, PbDrmModifier);
    message->modifier = modifier;
    message->plane_count = plane_count;
    message->features = features;
    PB_APPEND(arena, format, modifiers, message);
}

static void ask_modifiers(const struct gpu *gpu, PbFormat *format)
{
    bool wide = has_wide_features(gpu);
    VkDrmFormatModifierPropertiesListEXT list = {
        .sType = VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT,
    };
    VkDrmFormatModifierPropertiesList2EXT wide_list = {
        .sType = VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_2_EXT,
    };
    VkFormatProperties2 head = {.sType = VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2};
    chain_add(&head, wide ? (void *)&wide_list : (void *)&list);
    uint32_t *count = wide ? &wide_list.drmFormatModifierCount : &list.drmFormatModifierCount;
    gpu->get.format(gpu->handle, format->format, &head);
    uint32_t room = *count < MODIFIER_LIMIT ? *count : MODIFIER_LIMIT;
    if (room == 0)
        return;

    VkDrmFormatModifierPropertiesEXT *old =
        ARENA_ARRAY(gpu->arena, VkDrmFormatModifierPropertiesEXT, room);
    VkDrmFormatModifierProperties2EXT *new =
        ARENA_ARRAY(gpu->arena, VkDrmFormatModifierProperties2EXT, room);
    list.pDrmFormatModifierProperties = old;
    wide_list.pDrmFormatModifierProperties = new;
    *count = room;
    gpu->get.format(gpu->handle, format->format, &head);
    for (uint32_t i = 0; i < *count && i < room; i++) {
        if (wide)
            add_modifier(gpu->arena, format, new[i].drmFormatModifier,
                         new[i].drmFormatModifierPlaneCount,
                         new[i].drmFormatModifierTilingFeatures);
        else
            add_modifier(gpu->arena, format, old[i].drmFormatModifier,
                         old[i].drmFormatModifierPlaneCount,
                         old[i].drmFormatModifierTilingFeatures);
    }
}

static void widen_features(struct arena *arena, PbFormat *format, const VkFormatProperties3 *wide)
{
    if (format->linear != (wide->linearTilingFeatures & LEGACY_FEATURES) ||
        format->optimal != (wide->optimalTilingFeatures & LEGACY_FEATURES) ||
        format->buffer != (wide->bufferFeatures & LEGACY_FEATURES)) {
        format->legacy = PB_NEW(arena, PbLegacyFormatFeatures);
        format->legacy->linear = (uint32_t)format->linear;
        format->legacy->optimal = (uint32_t)format->optimal;
        format->legacy->buffer = (uint32_t)format->buffer;
    }
    format->linear = wide->linearTilingFeatures;
    format->optimal = wide->optimalTilingFeatures;
    format->buffer = wide->bufferFeatures;
}

static void ask_features(const struct gpu *gpu, PbFormat *format)
{
    VkFormatProperties2 head = {.sType = VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2};
    VkFormatProperties3 wide = {.sType = VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3};
    VkSubpassResolvePerformanceQueryEXT resolve = {
        .sType = VK_STRUCTURE_TYPE_SUBPASS_RESOLVE_PERFORMANCE_QUERY_EXT,
    };
    bool is_wide = gpu->get.format && has_wide_features(gpu);
    if (is_wide)
        chain_add(&head, &wide);
    if (gpu_has(gpu, VK_EXT_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_EXTENSION_NAME))
        chain_add(&head, &resolve);
    if (gpu->get.format) {
        gpu->get.format(gpu->handle, format->format, &head);
    } else {
        PFN_vkGetPhysicalDeviceFormatProperties get =
            DRIVER_FUNCTION(gpu->driver, vkGetPhysicalDeviceFormatProperties);
        get(gpu->handle, format->format, &head.formatProperties);
    }
    format->linear = head.formatProperties.linearTilingFeatures;
    format->optimal = head.formatProperties.optimalTilingFeatures;
    format->buffer = head.formatProperties.bufferFeatures;
    format->subpass_resolve_optimal = resolve.optimal != VK_FALSE;
    if (is_wide)
        widen_features(gpu->arena, format, &wide);
}

PbFormat *format_ask(const struct gpu *gpu, const struct catalog_format *format)
{
    if (!gpu_provides(gpu, format->providers, format->provider_count))
        return NULL;
    PbFormat *message = PB_NEW(gpu->arena, PbFormat);
    message->format = format->format;
    ask_features(gpu, message);
    if (gpu->get.format && gpu_has(gpu, VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME))
        ask_modifiers(gpu, message);
    bool has_features = message->linear || message->optimal || message->buffer || message->legacy;
    return has_features || message->n_modifiers ? message : NULL;
}

static const PbDrmModifier *find_modifier(const PbFormat *format, uint64_t modifier)
{
    for (size_t i = 0; i < format->n_modifiers; i++)
        if (format->modifiers[i]->modifier == modifier)
            return format->modifiers[i];
    return NULL;
}

bool format_has_modifier(const PbFormat *format, uint64_t modifier)
{
    return find_modifier(format, modifier) != NULL;
}

/* Where a driver's two answers differ, a feature counts if either has it. */
static uint64_t tiling_features(const PbFormat *format, uint32_t tiling, uint64_t modifier)
{
    if (tiling == VK_IMAGE_TILING_LINEAR)
        return format->linear | (format->legacy ? format->legacy->linear : 0);
    if (tiling == VK_IMAGE_TILING_OPTIMAL)
        return format->optimal | (format->legacy ? format->legacy->optimal : 0);
    const PbDrmModifier *found = find_modifier(format, modifier);
    return found ? found->features : 0;
}

uint32_t format_barred_usages(const PbFormat *format, uint32_t tiling, uint64_t modifier)
{
    /* Some drivers answer for the planes of a YCbCr format, which can do more than the whole. */
    const uint64_t chroma = VK_FORMAT_FEATURE_MIDPOINT_CHROMA_SAMPLES_BIT |
                            VK_FORMAT_FEATURE_COSITED_CHROMA_SAMPLES_BIT;
    if ((format->linear | format->optimal) & chroma)
        return 0;
    const uint64_t color =
        VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT | VK_FORMAT_FEATURE_2_LINEAR_COLOR_ATTACHMENT_BIT_NV;
    const uint64_t depth = VK_FORMAT_FEATURE_DEPTH_STENCIL_ATTACHMENT_BIT;
    const struct {
        uint32_t usage;
        uint64_t any_of;
    } needs[] = {
        {UINT32_MAX, UINT64_MAX},
        {VK_IMAGE_USAGE_SAMPLED_BIT, VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT},
        {VK_IMAGE_USAGE_STORAGE_BIT, VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT},
        {VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, color},
        {VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT, depth},
        {VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT, color | depth},
    };
    uint64_t features = tiling_features(format, tiling, modifier);
    uint32_t barred = 0;
    for (size_t i = 0; i < COUNT_OF(needs); i++)
        barred |= features & needs[i].any_of ? 0 : needs[i].usage;
    return barred;
}

struct survey {
    struct gpu gpu;
    PbFormat **answers; /* in the catalog's order */
};

static void survey_format(void *context, size_t index, struct arena *arena)
{
    const struct survey *survey = context;
    struct gpu gpu = survey->gpu;
    gpu.arena = arena;
    survey->answers[index] = format_ask(&gpu, &gpu.catalog->formats[index]);
}

void record_formats(struct gpu *gpu)
{
    size_t count = gpu->catalog->format_count;
    struct survey survey = {*gpu, ARENA_ARRAY(gpu->arena, PbFormat *, count)};
    parallel_run(gpu->arena, count, survey_format, &survey);
    for (size_t i = 0; i < count; i++) {
        if (survey.answers[i])
            PB_APPEND(gpu->arena, gpu->set, formats, survey.answers[i]);
        else
            PB_APPEND(gpu->arena, gpu->set, unsupported_formats, gpu->catalog->formats[i].format);
    }
    gpu_mark_recorded(gpu, PB_PART_FORMATS);
    if (gpu->get.format || !has_wide_features(gpu))
        gpu_mark_recorded(gpu, PB_PART_FORMAT_FLAGS2);
}

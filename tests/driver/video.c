/* A GPU's video profiles. */
#include <string.h>

#include "client/catalog/video_table.h"
#include "tests/driver/settings.h"
#include "tests/driver/values.h"

static const struct catalog_structure *structure_of_link(const VkBaseInStructure *link)
{
    const struct catalog_video *video = settings_catalog->video;
    for (size_t i = 0; i < video->structure_count; i++)
        if (video->structures[i].type == (uint32_t)link->sType)
            return &video->structures[i];
    settings_refuse("the structure %d has no place in a video query", link->sType);
}

static void fill_chain(const struct gpu *gpu, json_object *values, void *chain)
{
    for (VkBaseOutStructure *link = chain; link; link = link->pNext) {
        const struct catalog_structure *structure = structure_of_link((VkBaseInStructure *)link);
        if (!catalog_provided(structure->providers, structure->provider_count, gpu->api_version,
                              gpu_has_extension, gpu))
            report("violation", gpu, "chained %s", structure->name);
        values_write_by_member(values, structure, link);
    }
}

/* A member that the row leaves out may have any value. */
static bool has_profile(json_object *row, const VkVideoProfileInfoKHR *info)
{
    for (const VkBaseInStructure *link = (const void *)info; link; link = link->pNext) {
        /* A hint, which real programs give. */
        if (link->sType == VK_STRUCTURE_TYPE_VIDEO_DECODE_USAGE_INFO_KHR)
            continue;
        const struct catalog_structure *structure = structure_of_link(link);
        for (size_t i = 0; i < structure->member_count; i++) {
            const struct catalog_member *member = &structure->members[i];
            json_object *wanted = setting(setting(row, "profile"), member->name);
            uint32_t asked;
            memcpy(&asked, (const char *)link + member->offset, sizeof asked);
            if (wanted && setting_value(wanted, member->fact->type_name) != asked)
                return false;
        }
    }
    return true;
}

static json_object *find_row(const struct gpu *gpu, const VkVideoProfileInfoKHR *info)
{
    const struct video_codec *codec =
        catalog_video_codec(settings_catalog, info->videoCodecOperation);
    gpu_require(gpu, codec ? codec->extension : "a codec", "a video profile");
    json_object *rows = setting(gpu->settings, "video_profiles");
    for (size_t i = 0; i < json_length(rows); i++)
        if (has_profile(json_object_array_get_idx(rows, i), info))
            return json_object_array_get_idx(rows, i);
    return NULL;
}

static VkResult get_capabilities(VkPhysicalDevice handle, const VkVideoProfileInfoKHR *info,
                                 VkVideoCapabilitiesKHR *out)
{
    json_object *row = find_row(gpu_of(handle), info);
    if (!row)
        return VK_ERROR_VIDEO_PROFILE_CODEC_NOT_SUPPORTED_KHR;
    fill_chain(gpu_of(handle), setting(row, "capabilities"), out);
    return setting(row, "fails") ? VK_ERROR_OUT_OF_HOST_MEMORY : VK_SUCCESS;
}

static VkResult get_formats(VkPhysicalDevice handle, const VkPhysicalDeviceVideoFormatInfoKHR *info,
                            uint32_t *count, VkVideoFormatPropertiesKHR *out)
{
    const VkVideoProfileListInfoKHR *list =
        chain_find(info, VK_STRUCTURE_TYPE_VIDEO_PROFILE_LIST_INFO_KHR);
    json_object *formats = setting(find_row(gpu_of(handle), list->pProfiles), "formats");
    size_t total = 0;
    for (size_t i = 0; i < json_length(formats); i++) {
        json_object *format = json_object_array_get_idx(formats, i);
        if (info->imageUsage & ~setting_named(format, "imageUsageFlags", "VkImageUsageFlags"))
            continue;
        if (out && total < *count)
            fill_chain(gpu_of(handle), format, &out[total]);
        total++;
    }
    return total ? enumerate_count(total, count, out) : VK_ERROR_IMAGE_USAGE_NOT_SUPPORTED_KHR;
}

struct quality_question {
    VkStructureType type;
    const void *next;
    const VkVideoProfileInfoKHR *profile;
    uint32_t level;
};

static VkResult get_quality_level(VkPhysicalDevice handle, const struct quality_question *question,
                                  void *out)
{
    json_object *levels = setting(find_row(gpu_of(handle), question->profile), "quality_levels");
    if (question->level >= json_length(levels))
        return VK_ERROR_VIDEO_PROFILE_CODEC_NOT_SUPPORTED_KHR;
    fill_chain(gpu_of(handle), json_object_array_get_idx(levels, question->level), out);
    return VK_SUCCESS;
}

const struct hook video_hooks[] = {
    HOOK(vkGetPhysicalDeviceVideoCapabilitiesKHR, get_capabilities),
    HOOK(vkGetPhysicalDeviceVideoFormatPropertiesKHR, get_formats),
    {"vkGetPhysicalDeviceVideoEncodeQualityLevelPropertiesKHR",
     (PFN_vkVoidFunction)get_quality_level},
    {0},
};

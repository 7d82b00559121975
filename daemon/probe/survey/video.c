/* Records the supported video profiles of each codec in the catalog, with their
 * capabilities, formats and quality levels. */
#include <string.h>

#include "client/snapshot/video.h"
#include "daemon/probe/survey/chain.h"
#include "daemon/probe/survey/parts.h"

enum {
    CHOICE_LIMIT = 1024, /* combinations of a codec's own members */
    FORMAT_LIMIT = 64,   /* for one usage */
    QUALITY_LEVEL_LIMIT = 64,
    /* A driver that claims everything must not cost the device its whole set. */
    SIZE_LIMIT = CAPABILITY_SET_SIZE_LIMIT / 2,
    TYPE_QUALITY_LEVEL_INFO = 1000299006,
    FIRST_VIDEO_ERROR = -1000023005,
    LAST_VIDEO_ERROR = -1000023000
};

/* The questions about one codec. */
struct survey {
    struct gpu *gpu;
    const struct video_codec *codec;
    VkVideoProfileInfoKHR info;
    struct chain profile; /* `info`, and the codec's structures */
    struct chain capabilities;
    size_t size; /* of the profiles that are recorded, of any codec */
};

static bool means_unsupported(VkResult result)
{
    return ((int)result >= FIRST_VIDEO_ERROR && (int)result <= LAST_VIDEO_ERROR) ||
           result == VK_ERROR_FORMAT_NOT_SUPPORTED || result == VK_ERROR_FEATURE_NOT_PRESENT ||
           result == VK_ERROR_EXTENSION_NOT_PRESENT;
}

static char *find_link(const struct chain *chain, const struct catalog_structure *structure)
{
    for (size_t i = 0; i < chain->count; i++)
        if (chain->links[i].structure == structure)
            return chain->links[i].bytes;
    return NULL;
}

/* The structure `head_name`, in `head` unless that is NULL, and behind it those that the
 * rules of `kind` name and the device provides. */
static struct chain make_chain(const struct survey *survey, const char *head_name, void *head,
                               enum video_rule_kind kind, uint32_t usage)
{
    const struct gpu *gpu = survey->gpu;
    struct chain chain = {0};
    head = chain_extend(gpu, &chain, catalog_video_structure(gpu->catalog, head_name), head);
    for (size_t i = 0; i < survey->codec->rule_count; i++) {
        const struct video_rule *rule = &survey->codec->rules[i];
        const struct catalog_structure *structure = rule->structure;
        if (rule->kind == kind && rule->usage == usage && structure &&
            !find_link(&chain, structure) &&
            gpu_provides(gpu, structure->providers, structure->provider_count))
            chain_add(head, chain_extend(gpu, &chain, structure, NULL));
    }
    return chain;
}

static bool has_formats(const struct survey *survey, const PbVideoProfile *profile, uint32_t usage)
{
    for (size_t i = 0; i < survey->codec->rule_count; i++) {
        const struct video_rule *rule = &survey->codec->rules[i];
        uint64_t bits = 0;
        if (rule->kind != VIDEO_RULE_FORMAT_NEEDS || rule->usage != usage)
            continue;
        video_item(profile->capabilities, profile->n_capabilities, rule->structure->name,
                   rule->member->name, &bits);
        if (rule->value & ~bits)
            return false;
    }
    return gpu_bits(survey->gpu, "VkImageUsageFlags").provided & usage;
}

static bool list_formats(const struct survey *survey, PbVideoProfile *profile, uint32_t usage)
{
    struct gpu *gpu = survey->gpu;
    VkVideoProfileListInfoKHR list = {.sType = VK_STRUCTURE_TYPE_VIDEO_PROFILE_LIST_INFO_KHR,
                                      .profileCount = 1,
                                      .pProfiles = &survey->info};
    VkPhysicalDeviceVideoFormatInfoKHR question = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VIDEO_FORMAT_INFO_KHR, &list, usage};
    uint32_t room = 0;
    VkResult result = gpu->get.video_formats(gpu->handle, &question, &room, NULL);
    if (result != VK_SUCCESS || room > FORMAT_LIMIT)
        return means_unsupported(result);

    VkVideoFormatPropertiesKHR heads[FORMAT_LIMIT] = {0};
    struct chain chains[FORMAT_LIMIT];
    for (uint32_t i = 0; i < room; i++)
        chains[i] = make_chain(survey, VIDEO_FORMAT_HEAD, &heads[i], VIDEO_RULE_FORMAT, usage);
    uint32_t count = room;
    if (room && gpu->get.video_formats(gpu->handle, &question, &count, heads) != VK_SUCCESS)
        return false;
    for (uint32_t i = 0; i < count && i < room; i++) {
        PbVideoFormat *format = PB_NEW(gpu->arena, PbVideoFormat);
        format->usage = usage;
        chain_read(gpu, &chains[i], &format->properties, &format->n_properties);
        PB_APPEND(gpu->arena, profile, formats, format);
    }
    return true;
}

/* Nothing is matched on these, so a driver that will not tell costs only them. */
static void list_quality_levels(const struct survey *survey, PbVideoProfile *profile)
{
    struct gpu *gpu = survey->gpu;
    uint64_t count = 0;
    video_item(profile->capabilities, profile->n_capabilities, "VkVideoEncodeCapabilitiesKHR",
               "maxQualityLevels", &count);
    if (!gpu->get.video_quality || !catalog_video_structure(gpu->catalog, VIDEO_QUALITY_HEAD))
        return;
    for (uint32_t i = 0; i < count && i < QUALITY_LEVEL_LIMIT; i++) {
        struct video_quality_question question = {TYPE_QUALITY_LEVEL_INFO, NULL, &survey->info, i};
        struct chain chain = make_chain(survey, VIDEO_QUALITY_HEAD, NULL, VIDEO_RULE_QUALITY, 0);
        if (gpu->get.video_quality(gpu->handle, &question, chain.links->bytes) != VK_SUCCESS)
            return;
        PbVideoQualityLevel *level = PB_NEW(gpu->arena, PbVideoQualityLevel);
        chain_read(gpu, &chain, &level->properties, &level->n_properties);
        PB_APPEND(gpu->arena, profile, quality_levels, level);
    }
}

/* Each of the functions below is false if the driver gave neither yes nor no. */
static bool ask_profile(struct survey *survey)
{
    struct gpu *gpu = survey->gpu;
    chain_clear(&survey->capabilities);
    VkResult result = gpu->get.video_capabilities(
        gpu->handle, &survey->info,
        (VkVideoCapabilitiesKHR *)(void *)survey->capabilities.links->bytes);
    if (result != VK_SUCCESS)
        return means_unsupported(result);

    PbVideoProfile *profile = PB_NEW(gpu->arena, PbVideoProfile);
    chain_read(gpu, &survey->profile, &profile->profile, &profile->n_profile);
    chain_read(gpu, &survey->capabilities, &profile->capabilities, &profile->n_capabilities);
    for (size_t i = 0; i < survey->codec->rule_count; i++) {
        const struct video_rule *rule = &survey->codec->rules[i];
        if (rule->kind == VIDEO_RULE_FORMAT && !rule->structure &&
            has_formats(survey, profile, rule->usage) &&
            !list_formats(survey, profile, rule->usage))
            return false;
    }
    list_quality_levels(survey, profile);
    PB_APPEND(gpu->arena, gpu->set, video_profiles, profile);
    survey->size += protobuf_c_message_get_packed_size(&profile->base);
    return video_name_profile(gpu->arena, gpu->catalog, profile) && survey->size <= SIZE_LIMIT &&
           profile->n_formats <= VIDEO_FORMAT_LIMIT &&
           gpu->set->n_video_profiles <= VIDEO_ENTRY_LIMIT;
}

static bool ask_each_sampling(struct survey *survey)
{
    VkVideoProfileInfoKHR *info = &survey->info;
    uint32_t depths = gpu_bits(survey->gpu, VIDEO_DEPTH_TYPE).known;
    uint32_t chromas = gpu_bits(survey->gpu, VIDEO_CHROMA_TYPE).known;
    while ((info->chromaSubsampling = bits_take(&chromas))) {
        for (uint32_t lumas = depths; (info->lumaBitDepth = bits_take(&lumas));) {
            /* Without chroma, its depth means nothing. */
            uint32_t rest =
                info->chromaSubsampling == VIDEO_MONOCHROME ? info->lumaBitDepth : depths;
            while ((info->chromaBitDepth = bits_take(&rest)))
                if (!ask_profile(survey))
                    return false;
        }
    }
    return true;
}

/* Tries each value of the first member from rule `from` on, with all those of later members. */
static bool ask_each_choice(struct survey *survey, size_t from, size_t *choices_left)
{
    const struct video_codec *codec = survey->codec;
    while (from < codec->rule_count && !video_rule_starts_member(codec, &codec->rules[from]))
        from++;
    if (from == codec->rule_count)
        return (*choices_left)-- > 0 && ask_each_sampling(survey);

    const struct catalog_member *member = codec->rules[from].member;
    char *bytes = find_link(&survey->profile, codec->rules[from].structure);
    for (size_t i = from; i < codec->rule_count; i++) {
        uint32_t value = (uint32_t)codec->rules[i].value;
        if (codec->rules[i].kind != VIDEO_RULE_PROFILE || codec->rules[i].member != member)
            continue;
        if (!bytes || member->value_size != sizeof value)
            return false;
        memcpy(bytes + member->offset, &value, sizeof value);
        if (!ask_each_choice(survey, from + 1, choices_left))
            return false;
    }
    return true;
}

static void record_codec(struct survey *survey)
{
    PbCapabilitySet *set = survey->gpu->set;
    size_t count = set->n_video_profiles;
    size_t size = survey->size;
    survey->info = (VkVideoProfileInfoKHR){.videoCodecOperation = survey->codec->operation};
    survey->profile = make_chain(survey, VIDEO_PROFILE_HEAD, &survey->info, VIDEO_RULE_PROFILE, 0);
    survey->capabilities =
        make_chain(survey, VIDEO_CAPABILITIES_HEAD, NULL, VIDEO_RULE_CAPABILITIES, 0);
    if (ask_each_choice(survey, 0, &(size_t){CHOICE_LIMIT})) {
        set->video_operations |= survey->codec->operation;
        return;
    }
    set->n_video_profiles = count;
    survey->size = size;
}

/* The two heads that the headers declare are laid out here, and read by the catalog. */
static bool heads_agree(const struct catalog *catalog)
{
    return catalog_video_structure(catalog, VIDEO_PROFILE_HEAD)->size ==
               sizeof(VkVideoProfileInfoKHR) &&
           catalog_video_structure(catalog, VIDEO_FORMAT_HEAD)->size ==
               sizeof(VkVideoFormatPropertiesKHR);
}

void record_video(struct gpu *gpu)
{
    const struct catalog_video *video = gpu->catalog->video;
    if (!gpu->get.video_capabilities || !gpu->get.video_formats || !video->codec_count ||
        !heads_agree(gpu->catalog))
        return;
    struct survey survey = {.gpu = gpu};
    for (survey.codec = video->codecs; survey.codec < video->codecs + video->codec_count;
         survey.codec++)
        if (gpu_has(gpu, survey.codec->extension))
            record_codec(&survey);
    if (gpu->set->video_operations)
        gpu_mark_recorded(gpu, PB_PART_VIDEO);
}

/* Surveys image capabilities, and merges tens of thousands of answers into a few
 * hundred rows: formats that give one answer for the same usages share a row. */
#include <string.h>

#include "client/base/array.h"
#include "daemon/probe/survey/formats.h"
#include "daemon/probe/survey/image_question.h"
#include "daemon/probe/survey/parts.h"

enum {
    COMMON_USAGES = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                    VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT |
                    VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT |
                    VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT,
    GENERAL_USAGES = COMMON_USAGES | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT,
    NV_HANDLE_TYPES = 0xf
};

/* The supported usages within each mask are asked together. A rare usage often
 * makes the whole unsupported, and storage often costs the sample counts; the
 * narrower masks keep ordinary combinations decidable all the same. */
static const uint32_t combinations[] = {
    UINT32_MAX,
    GENERAL_USAGES,
    GENERAL_USAGES & ~VK_IMAGE_USAGE_STORAGE_BIT,
};

enum {
    USAGE_LIMIT = 32 + COUNT_OF(combinations)
};

/* The usages for which a format gave one reply. Its bytes up to the last usage name a row. */
struct finding {
    struct image_reply reply;
    uint32_t usage_count;
    uint32_t usages[USAGE_LIMIT];
};

/* All formats and usages, for one type, tiling, flags, handle type and modifier. */
struct survey {
    const struct image_asker *asker;
    image_ask_function *ask;
    struct image_query query;
    uint32_t usages;
    PbImageSupport ***rows;
    size_t *row_count;

    struct map row_of_finding;
    struct finding findings[USAGE_LIMIT]; /* of the current format */
    size_t finding_count;
};

/* Says whether the current format supports `usage`. */
static bool ask_usage(struct survey *survey, uint32_t usage)
{
    struct image_reply reply;
    survey->query.usage = usage;
    if (survey->ask(survey->asker, &survey->query, &reply) != VK_SUCCESS)
        return false;
    struct finding *finding = survey->findings;
    struct finding *end = finding + survey->finding_count;
    while (finding < end && memcmp(&finding->reply, &reply, sizeof reply) != 0)
        finding++;
    if (finding == end) {
        finding->reply = reply;
        finding->usage_count = 0;
        survey->finding_count++;
    }
    finding->usages[finding->usage_count++] = usage;
    return reply.supported;
}

static void merge_finding(struct survey *survey, const struct finding *finding)
{
    struct arena *arena = survey->asker->gpu->arena;
    size_t size = offsetof(struct finding, usages) + finding->usage_count * sizeof(uint32_t);
    PbImageSupport *row = map_get(&survey->row_of_finding, finding, size);
    if (!row) {
        row = image_row(arena, &survey->query, &finding->reply);
        for (uint32_t i = 0; i < finding->usage_count; i++)
            PB_APPEND(arena, row, usages, finding->usages[i]);
        map_put(&survey->row_of_finding, arena_copy(arena, finding, size), size, row);
        ARENA_APPEND(arena, *survey->rows, *survey->row_count, row);
    }
    PB_APPEND(arena, row, formats, survey->query.format);
}

static void survey_format(struct survey *survey, uint32_t format)
{
    survey->query.format = format;
    survey->finding_count = 0;
    uint32_t supported = 0;
    for (uint32_t left = survey->usages; left;) {
        uint32_t usage = bits_take(&left);
        if (ask_usage(survey, usage))
            supported |= usage;
    }
    uint32_t previous = 0;
    for (size_t i = 0; i < COUNT_OF(combinations); i++) {
        uint32_t usage = supported & combinations[i];
        if (usage != previous && __builtin_popcount(usage) > 1)
            ask_usage(survey, usage);
        previous = usage;
    }
    for (size_t i = 0; i < survey->finding_count; i++)
        merge_finding(survey, &survey->findings[i]);
}

static void run_survey(struct survey *survey, struct image_query query)
{
    const struct gpu *gpu = survey->asker->gpu;
    survey->query = query;
    survey->row_of_finding = (struct map){.arena = gpu->arena};
    for (size_t i = 0; i < gpu->set->n_formats; i++)
        if (query.tiling != VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT ||
            format_has_modifier(gpu->set->formats[i], query.drm_modifier))
            survey_format(survey, gpu->set->formats[i]->format);
}

static void survey_both_tilings(struct survey *survey, struct image_query query)
{
    query.tiling = VK_IMAGE_TILING_OPTIMAL;
    run_survey(survey, query);
    query.tiling = VK_IMAGE_TILING_LINEAR;
    run_survey(survey, query);
}

static void survey_handle_types(struct survey *survey, uint32_t handle_types)
{
    while (handle_types)
        survey_both_tilings(survey, (struct image_query){.type = VK_IMAGE_TYPE_2D,
                                                         .handle_type = bits_take(&handle_types)});
}

static void survey_modifier(struct survey *survey, uint64_t modifier)
{
    struct image_query query = {
        .type = VK_IMAGE_TYPE_2D,
        .tiling = VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT,
        .drm_modifier = modifier,
    };
    run_survey(survey, query);
    query.handle_type = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT;
    if (query.handle_type & survey->asker->handle_types.provided)
        run_survey(survey, query);
}

static void survey_modifiers(struct survey *survey)
{
    const struct gpu *gpu = survey->asker->gpu;
    struct map seen = {.arena = gpu->arena};
    for (size_t i = 0; i < gpu->set->n_formats; i++) {
        const PbFormat *format = gpu->set->formats[i];
        for (size_t m = 0; m < format->n_modifiers; m++) {
            uint64_t *modifier = &format->modifiers[m]->modifier;
            if (map_get(&seen, modifier, sizeof *modifier))
                continue;
            map_put(&seen, modifier, sizeof *modifier, modifier);
            survey_modifier(survey, *modifier);
        }
    }
}

void record_images(struct gpu *gpu)
{
    struct image_asker asker = image_asker(gpu);
    struct survey survey = {
        .asker = &asker,
        .ask = image_ask,
        .usages = asker.usages.known,
        .rows = &gpu->set->images,
        .row_count = &gpu->set->n_images,
    };
    for (uint32_t type = VK_IMAGE_TYPE_1D; type <= VK_IMAGE_TYPE_3D; type++)
        survey_both_tilings(&survey, (struct image_query){.type = type});
    survey_both_tilings(&survey, (struct image_query){
                                     .type = VK_IMAGE_TYPE_2D,
                                     .flags = VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT,
                                 });

    survey.usages = COMMON_USAGES;
    survey_handle_types(&survey, asker.handle_types.provided);
    survey_modifiers(&survey);
    if (gpu->get.nv_image) {
        survey.ask = image_ask_nv;
        survey.rows = &gpu->set->nv_external_images;
        survey.row_count = &gpu->set->n_nv_external_images;
        survey_handle_types(&survey, NV_HANDLE_TYPES);
    }
    gpu_mark_recorded(gpu, PB_PART_IMAGES);
}

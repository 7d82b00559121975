/* Surveys image capabilities, and merges tens of thousands of answers into a few
 * hundred rows: formats that give one answer for the same usages share a row. */
#include <string.h>

#include "client/base/array.h"
#include "daemon/probe/survey/formats.h"
#include "daemon/probe/survey/image_question.h"
#include "daemon/probe/survey/parallel.h"
#include "daemon/probe/survey/parts.h"

enum {
    COMMON_USAGES = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                    VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT |
                    VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT |
                    VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT,
    GENERAL_USAGES = COMMON_USAGES | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT,
    NV_HANDLE_TYPES = 0xf,
    /* From OPAQUE_WIN32 to D3D12_RESOURCE. */
    WINDOWS_HANDLE_TYPES = 0x7e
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
struct pass {
    image_ask_function *ask;
    struct image_query query;
    uint32_t usages;
    bool hopeless; /* every answer is known to be "unsupported" */
    PbImageSupport **rows;
    size_t row_count;
};

/* The passes run side by side, and their rows are then joined in this order. */
struct plan {
    struct image_asker asker;
    struct pass *passes;
    size_t count;
};

/* One pass while it runs. */
struct survey {
    struct arena *arena;
    const struct image_asker *asker;
    struct pass *pass;
    struct image_query query;
    struct map row_of_finding;

    /* Of the current format. */
    uint32_t barred_usages;
    struct finding findings[USAGE_LIMIT];
    size_t finding_count;
};

/* Says whether the current format supports `usage`. */
static bool ask_usage(struct survey *survey, uint32_t usage)
{
    struct image_reply reply = {0};
    survey->query.usage = usage;
    if (!(usage & survey->barred_usages) &&
        survey->pass->ask(survey->asker, &survey->query, &reply) != VK_SUCCESS)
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
    struct arena *arena = survey->arena;
    size_t size = offsetof(struct finding, usages) + finding->usage_count * sizeof(uint32_t);
    PbImageSupport *row = map_get(&survey->row_of_finding, finding, size);
    if (!row) {
        row = image_row(arena, &survey->query, &finding->reply);
        for (uint32_t i = 0; i < finding->usage_count; i++)
            PB_APPEND(arena, row, usages, finding->usages[i]);
        map_put(&survey->row_of_finding, arena_copy(arena, finding, size), size, row);
        ARENA_APPEND(arena, survey->pass->rows, survey->pass->row_count, row);
    }
    PB_APPEND(arena, row, formats, survey->query.format);
}

static void survey_format(struct survey *survey, const PbFormat *format)
{
    survey->query.format = format->format;
    survey->barred_usages =
        survey->pass->hopeless
            ? UINT32_MAX
            : format_barred_usages(format, survey->query.tiling, survey->query.drm_modifier);
    survey->finding_count = 0;
    uint32_t supported = 0;
    for (uint32_t left = survey->pass->usages; left;) {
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

static void run_pass(void *context, size_t index, struct arena *arena)
{
    const struct plan *plan = context;
    const PbCapabilitySet *set = plan->asker.gpu->set;
    struct survey survey = {.arena = arena,
                            .asker = &plan->asker,
                            .pass = &plan->passes[index],
                            .query = plan->passes[index].query,
                            .row_of_finding.arena = arena};
    for (size_t i = 0; i < set->n_formats; i++)
        if (survey.query.tiling != VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT ||
            format_has_modifier(set->formats[i], survey.query.drm_modifier))
            survey_format(&survey, set->formats[i]);
}

static void plan_pass(struct plan *plan, struct pass pass)
{
    ARENA_APPEND(plan->asker.gpu->arena, plan->passes, plan->count, pass);
}

static void plan_both_tilings(struct plan *plan, struct pass pass)
{
    pass.query.tiling = VK_IMAGE_TILING_OPTIMAL;
    plan_pass(plan, pass);
    pass.query.tiling = VK_IMAGE_TILING_LINEAR;
    plan_pass(plan, pass);
}

static void plan_plain_images(struct plan *plan)
{
    struct pass pass = {.ask = image_ask, .usages = plan->asker.usages.known};
    for (pass.query.type = VK_IMAGE_TYPE_1D; pass.query.type <= VK_IMAGE_TYPE_3D; pass.query.type++)
        plan_both_tilings(plan, pass);
    pass.query.type = VK_IMAGE_TYPE_2D;
    pass.query.flags = VK_IMAGE_CREATE_CUBE_COMPATIBLE_BIT;
    plan_both_tilings(plan, pass);
}

/* Core Vulkan names the handle types of Windows, which only an extension can import or
 * export. A driver that lacks it, and refuses the commonest image, is asked no further. */
static bool is_hopeless(const struct plan *plan, const struct pass *pass)
{
    if (pass->ask != image_ask || !(pass->query.handle_type & WINDOWS_HANDLE_TYPES) ||
        gpu_has(plan->asker.gpu, "VK_KHR_external_memory_win32"))
        return false;
    struct image_query query = pass->query;
    query.format = VK_FORMAT_R8G8B8A8_UNORM;
    query.usage = VK_IMAGE_USAGE_SAMPLED_BIT;
    struct image_reply reply;
    return image_ask(&plan->asker, &query, &reply) == VK_SUCCESS && !reply.supported;
}

static void plan_handle_types(struct plan *plan, image_ask_function *ask, uint32_t handle_types)
{
    struct pass pass = {.ask = ask, .query.type = VK_IMAGE_TYPE_2D, .usages = COMMON_USAGES};
    while ((pass.query.handle_type = bits_take(&handle_types))) {
        pass.hopeless = is_hopeless(plan, &pass);
        plan_both_tilings(plan, pass);
    }
}

static void plan_modifier(struct plan *plan, uint64_t modifier)
{
    struct pass pass = {.ask = image_ask,
                        .query = {.type = VK_IMAGE_TYPE_2D,
                                  .tiling = VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT,
                                  .drm_modifier = modifier},
                        .usages = COMMON_USAGES};
    plan_pass(plan, pass);
    pass.query.handle_type = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT;
    if (pass.query.handle_type & plan->asker.handle_types.provided)
        plan_pass(plan, pass);
}

static void plan_modifiers(struct plan *plan)
{
    const struct gpu *gpu = plan->asker.gpu;
    struct map seen = {.arena = gpu->arena};
    for (size_t i = 0; i < gpu->set->n_formats; i++) {
        const PbFormat *format = gpu->set->formats[i];
        for (size_t m = 0; m < format->n_modifiers; m++) {
            uint64_t *modifier = &format->modifiers[m]->modifier;
            if (map_get(&seen, modifier, sizeof *modifier))
                continue;
            map_put(&seen, modifier, sizeof *modifier, modifier);
            plan_modifier(plan, *modifier);
        }
    }
}

void record_images(struct gpu *gpu)
{
    struct plan plan = {.asker = image_asker(gpu)};
    plan_plain_images(&plan);
    plan_handle_types(&plan, image_ask, plan.asker.handle_types.provided);
    plan_modifiers(&plan);
    if (gpu->get.nv_image)
        plan_handle_types(&plan, image_ask_nv, NV_HANDLE_TYPES);
    parallel_run(gpu->arena, plan.count, run_pass, &plan);

    for (const struct pass *pass = plan.passes; pass < plan.passes + plan.count; pass++) {
        for (size_t i = 0; i < pass->row_count; i++) {
            if (pass->ask == image_ask_nv)
                PB_APPEND(gpu->arena, gpu->set, nv_external_images, pass->rows[i]);
            else
                PB_APPEND(gpu->arena, gpu->set, images, pass->rows[i]);
        }
    }
    gpu_mark_recorded(gpu, PB_PART_IMAGES);
}

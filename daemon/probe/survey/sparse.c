/* Records the block shapes of sparse images. Formats with one answer share a row. */
#include "client/base/array.h"
#include "daemon/probe/survey/formats.h"
#include "daemon/probe/survey/image_question.h"
#include "daemon/probe/survey/parallel.h"
#include "daemon/probe/survey/parts.h"

enum {
    ASPECT_LIMIT = 8,
    SAMPLE_COUNTS = 0x7f
};

static const uint32_t usages[] = {
    VK_IMAGE_USAGE_SAMPLED_BIT,
    VK_IMAGE_USAGE_STORAGE_BIT,
    VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
    VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT,
};

struct shape {
    uint32_t type, samples, usage;
    VkSparseImageFormatProperties properties;
};

/* Of one image type. */
struct survey {
    const struct gpu *gpu;
    VkImageType type;
    struct arena *arena;
    PbSparseFormat **rows;
    size_t row_count;
    struct image_asker asker;
    PFN_vkGetPhysicalDeviceSparseImageFormatProperties ask;
    struct map row_of_shape;
};

static void merge_shape(struct survey *survey, uint32_t format, const struct shape *shape)
{
    struct arena *arena = survey->arena;
    PbSparseFormat *row = map_get(&survey->row_of_shape, shape, sizeof *shape);
    if (!row) {
        row = PB_NEW(arena, PbSparseFormat);
        row->type = shape->type;
        row->samples = shape->samples;
        row->usage = shape->usage;
        row->aspects = shape->properties.aspectMask;
        row->flags = shape->properties.flags;
        PB_APPEND(arena, row, granularity, shape->properties.imageGranularity.width);
        PB_APPEND(arena, row, granularity, shape->properties.imageGranularity.height);
        PB_APPEND(arena, row, granularity, shape->properties.imageGranularity.depth);
        map_put(&survey->row_of_shape, arena_copy(arena, shape, sizeof *shape), sizeof *shape, row);
        ARENA_APPEND(arena, survey->rows, survey->row_count, row);
    }
    PB_APPEND(arena, row, formats, format);
}

/* Vulkan allows the question only for sample counts that the plain image has. */
static void survey_image(struct survey *survey, const struct image_query *query)
{
    struct image_reply reply;
    if (image_ask(&survey->asker, query, &reply) != VK_SUCCESS)
        return;
    for (uint32_t left = reply.limits.sampleCounts & SAMPLE_COUNTS; left;) {
        uint32_t samples = bits_take(&left);
        VkSparseImageFormatProperties aspects[ASPECT_LIMIT] = {0};
        uint32_t count = ASPECT_LIMIT;
        survey->ask(survey->gpu->handle, query->format, query->type, samples, query->usage,
                    query->tiling, &count, aspects);
        for (uint32_t i = 0; i < count && i < ASPECT_LIMIT; i++)
            if (aspects[i].aspectMask)
                merge_shape(survey, query->format,
                            &(struct shape){query->type, samples, query->usage, aspects[i]});
    }
}

static void survey_type(void *surveys, size_t index, struct arena *arena)
{
    struct survey *survey = (struct survey *)surveys + index;
    survey->arena = survey->row_of_shape.arena = arena;
    const PbCapabilitySet *set = survey->gpu->set;
    struct image_query query = {.type = survey->type, .tiling = VK_IMAGE_TILING_OPTIMAL};
    for (size_t f = 0; f < set->n_formats; f++) {
        query.format = set->formats[f]->format;
        uint32_t barred = format_barred_usages(set->formats[f], query.tiling, 0);
        for (size_t u = 0; u < COUNT_OF(usages); u++) {
            query.usage = usages[u];
            if (!(query.usage & barred))
                survey_image(survey, &query);
        }
    }
}

void record_sparse_formats(struct gpu *gpu)
{
    struct survey survey = {
        .gpu = gpu,
        .asker = image_asker(gpu),
        .ask = DRIVER_FUNCTION(gpu->driver, vkGetPhysicalDeviceSparseImageFormatProperties),
    };
    VkPhysicalDeviceFeatures features = {0};
    DRIVER_FUNCTION(gpu->driver, vkGetPhysicalDeviceFeatures)(gpu->handle, &features);
    struct survey surveys[] = {survey, survey};
    size_t count = 0;
    if (features.sparseResidencyImage2D)
        surveys[count++].type = VK_IMAGE_TYPE_2D;
    if (features.sparseResidencyImage3D)
        surveys[count++].type = VK_IMAGE_TYPE_3D;
    parallel_run(gpu->arena, count, survey_type, surveys);
    for (size_t s = 0; s < count; s++)
        for (size_t i = 0; i < surveys[s].row_count; i++)
            PB_APPEND(gpu->arena, gpu->set, sparse_formats, surveys[s].rows[i]);
    gpu_mark_recorded(gpu, PB_PART_SPARSE);
}

/* Terms for image capabilities and external handles. */
#include "client/facts/term.h"
#include "client/snapshot/image_lookup.h"

enum {
    BUFFER_USAGE_STORAGE = 0x20,
    DEDICATED_ONLY = 1
};

static struct image_query query_of(const uint64_t *arguments)
{
    return (struct image_query){.format = arguments[0],
                                .type = arguments[1],
                                .tiling = arguments[2],
                                .usage = arguments[3],
                                .flags = arguments[4],
                                .drm_modifier = arguments[5]};
}

/* In the order of IMAGE_FIELDS. */
static uint64_t limit_field(const PbImageLimits *limits, size_t selector)
{
    const uint64_t fields[] = {true,
                               limits->max_width,
                               limits->max_height,
                               limits->max_depth,
                               limits->max_mip_levels,
                               limits->max_array_layers,
                               limits->sample_counts,
                               limits->max_resource_size,
                               limits->ycbcr_descriptor_count,
                               limits->filter_cubic != 0,
                               limits->filter_cubic_minmax != 0,
                               limits->gather_lod_bias != 0,
                               limits->android_usage};
    return fields[selector];
}

#define IMAGE_FIELDS                                                                               \
    TRUTH_FIELD(""), SIZE_FIELD("maxExtent.width"), SIZE_FIELD("maxExtent.height"),                \
        SIZE_FIELD("maxExtent.depth"), SIZE_FIELD("maxMipLevels"), SIZE_FIELD("maxArrayLayers"),   \
        FLAGS_FIELD("sampleCounts", "VkSampleCountFlags"), SIZE_FIELD("maxResourceSize"),          \
        FIELD_OF("ycbcrDescriptorCount", UNSIGNED, SMALLER, ), TRUTH_FIELD("filterCubic"),         \
        TRUTH_FIELD("filterCubicMinmax"), TRUTH_FIELD("gatherLodBias"),                            \
        FLAGS_FIELD("androidUsage", NULL)

/* Bounds that cross come from a driver that breaks the rule on fewer bits. */
static struct value bounded(const struct term *term, uint64_t least, uint64_t most)
{
    bool crossed = term->field.type == PB_VALUE_TYPE_FLAGS ? least & ~most : least > most;
    return crossed ? value_unknown() : value_between(least, most);
}

static struct value image_field(const struct term *term, const struct image_answer *answer,
                                size_t selector)
{
    if (answer->supported != GPUCAP_YES)
        return answer->supported == GPUCAP_NO ? value_absent() : value_unknown();
    return bounded(term, limit_field(&answer->least, selector),
                   limit_field(&answer->most, selector));
}

static struct value read_image(const struct term *term, const struct view *view,
                               struct arena *scratch)
{
    struct image_query query = query_of(term->arguments);
    const PbCapabilitySet *tables = view_tables(view, PB_PART_IMAGES, scratch);
    if (query.usage & term_withdrawn(term, view, "image"))
        return value_absent();
    if (!tables)
        return value_unknown();
    struct image_answer answer = image_lookup(tables, &query);
    return image_field(term, &answer, term->selector);
}

enum {
    EXTERNAL_FIELD_COUNT = 3
};

static uint64_t external_field(const PbExternalMemory *memory, size_t selector)
{
    if (!memory)
        return 0;
    const uint64_t fields[] = {memory->features, memory->compatible_types,
                               memory->export_from_imported_types};
    return fields[selector];
}

/* A handle type that the probe could not even ask about is not supported. */
static bool was_asked(const PbCapabilitySet *tables, uint64_t handle_type)
{
    for (size_t i = 0; i < tables->n_external_buffers; i++)
        if (tables->external_buffers[i]->handle_type == handle_type)
            return true;
    for (size_t i = 0; i < tables->n_images; i++)
        if (tables->images[i]->handle_type == handle_type)
            return true;
    return false;
}

static struct value read_external_image(const struct term *term, const struct view *view,
                                        struct arena *scratch)
{
    struct image_query query = query_of(term->arguments + 1);
    query.handle_type = term->arguments[0];
    const PbCapabilitySet *tables = view_tables(view, PB_PART_EXTERNAL, scratch);
    if (!tables)
        return value_unknown();
    PbCapabilitySet rows = *tables;
    if (text_ends_with(term->source->name, "NV")) {
        rows.images = tables->nv_external_images;
        rows.n_images = tables->n_nv_external_images;
        rows.n_external_buffers = 0;
    }
    if (!was_asked(&rows, query.handle_type) || query.usage & term_withdrawn(term, view, "image") ||
        query.handle_type & term_withdrawn(term, view, term->source->name))
        return value_absent();
    struct image_answer answer = image_lookup(&rows, &query);
    if (term->selector >= EXTERNAL_FIELD_COUNT)
        return image_field(term, &answer, term->selector - EXTERNAL_FIELD_COUNT);
    if (answer.supported != GPUCAP_YES)
        return image_field(term, &answer, 0);
    return bounded(term, external_field(&answer.least_external, term->selector),
                   external_field(&answer.most_external, term->selector));
}

static struct value read_external_buffer(const struct term *term, const struct view *view,
                                         struct arena *scratch)
{
    uint64_t handle_type = term->arguments[0];
    uint64_t usage = term->argument_count > 1 ? term->arguments[1] : BUFFER_USAGE_STORAGE;
    const PbCapabilitySet *tables = view_tables(view, PB_PART_EXTERNAL, scratch);
    if (!tables)
        return value_unknown();
    if (!was_asked(tables, handle_type) ||
        handle_type & term_withdrawn(term, view, "external.buffer"))
        return value_absent();
    uint64_t surely = 0;
    for (size_t i = 0; i < tables->n_external_buffers; i++) {
        const PbExternalBuffer *row = tables->external_buffers[i];
        if (row->handle_type != handle_type)
            continue;
        uint64_t bits = external_field(row->memory, term->selector);
        if (row->usage == usage)
            return value_number(bits);
        if (!(row->usage & ~usage) && !external_field(row->memory, 0))
            return value_absent();
        if (!(usage & ~(uint64_t)row->usage))
            surely |= term->selector ? bits : bits & ~(uint64_t)DEDICATED_ONLY;
    }
    return surely ? value_between(surely, UINT32_MAX) : value_unknown();
}

static struct value read_semaphore(const struct term *term, const struct view *view, bool timeline,
                                   struct arena *scratch)
{
    const PbCapabilitySet *tables = view_tables(view, PB_PART_EXTERNAL, scratch);
    if (term->arguments[0] & term_withdrawn(term, view, "external.semaphore"))
        return value_absent();
    for (size_t i = 0; tables && i < tables->n_external_semaphores; i++) {
        const PbExternalSemaphore *row = tables->external_semaphores[i];
        const uint64_t fields[] = {row->features, row->compatible_types,
                                   row->export_from_imported_types};
        if (row->handle_type == term->arguments[0] && (row->timeline != 0) == timeline)
            return value_number(fields[term->selector]);
    }
    return tables ? value_absent() : value_unknown();
}

static struct value read_binary_semaphore(const struct term *term, const struct view *view,
                                          struct arena *scratch)
{
    return read_semaphore(term, view, false, scratch);
}

static struct value read_timeline_semaphore(const struct term *term, const struct view *view,
                                            struct arena *scratch)
{
    return read_semaphore(term, view, true, scratch);
}

static struct value read_fence(const struct term *term, const struct view *view,
                               struct arena *scratch)
{
    const PbCapabilitySet *tables = view_tables(view, PB_PART_EXTERNAL, scratch);
    for (size_t i = 0; tables && i < tables->n_external_fences; i++) {
        const PbExternalFence *row = tables->external_fences[i];
        const uint64_t fields[] = {row->features, row->compatible_types,
                                   row->export_from_imported_types};
        if (row->handle_type == term->arguments[0])
            return value_number(fields[term->selector]);
    }
    return tables ? value_absent() : value_unknown();
}

static bool sparse_row_covers(const PbSparseFormat *row, const uint64_t *arguments)
{
    for (size_t i = 0; i < row->n_formats; i++)
        if (row->formats[i] == arguments[0])
            return row->type == arguments[1] && row->samples == arguments[2];
    return false;
}

static struct value read_sparse(const struct term *term, const struct view *view,
                                struct arena *scratch)
{
    const PbCapabilitySet *tables = view_tables(view, PB_PART_SPARSE, scratch);
    for (size_t i = 0; tables && i < tables->n_sparse_formats; i++) {
        const PbSparseFormat *row = tables->sparse_formats[i];
        if (!sparse_row_covers(row, term->arguments) ||
            term->arguments[3] & ~(uint64_t)row->usage || row->n_granularity != 3)
            continue;
        const uint64_t fields[] = {
            true,         row->granularity[0], row->granularity[1], row->granularity[2],
            row->aspects, row->flags};
        if (term->selector == 0 || row->usage == term->arguments[3])
            return value_number(fields[term->selector]);
    }
    /* Not every usage is asked about, so only a device without any row surely lacks it. */
    return tables && !tables->n_sparse_formats ? value_absent() : value_unknown();
}

#define IMAGE_PARAMETERS                                                                           \
    {"FORMAT", PB_VALUE_TYPE_ENUM, "VkFormat"}, {"TYPE", PB_VALUE_TYPE_ENUM, "VkImageType"},       \
        {"TILING", PB_VALUE_TYPE_ENUM, "VkImageTiling"},                                           \
        {"USAGE", PB_VALUE_TYPE_FLAGS, "VkImageUsageFlags"},                                       \
        {"FLAGS", PB_VALUE_TYPE_FLAGS, "VkImageCreateFlags"},                                      \
    {                                                                                              \
        "MODIFIER", PB_VALUE_TYPE_UNSIGNED, NULL                                                   \
    }
#define HANDLE_PARAMETER(object, vendor)                                                           \
    {                                                                                              \
        "HANDLE", PB_VALUE_TYPE_ENUM, "VkExternal" object "HandleTypeFlags" vendor                 \
    }
#define HANDLE_FIELDS(object, vendor)                                                              \
    FLAGS_FIELD("features", "VkExternal" object "FeatureFlags" vendor),                            \
        FLAGS_FIELD("compatibleTypes", "VkExternal" object "HandleTypeFlags" vendor),              \
        FLAGS_FIELD("exportFromImportedTypes", "VkExternal" object "HandleTypeFlags" vendor)

const struct source image_sources[] = {
    {.name = "image",
     .summary = "Whether such an image can be made, and its limits",
     .read = read_image,
     .fields = FIELDS(IMAGE_FIELDS),
     .parameters = {IMAGE_PARAMETERS},
     .required = 4},
    {.name = "sparse",
     .summary = "Sparse residency with optimal tiling, and its block shape",
     .read = read_sparse,
     .fields = FIELDS(TRUTH_FIELD(""), NUMBER_FIELD("width"), NUMBER_FIELD("height"),
                      NUMBER_FIELD("depth"), FLAGS_FIELD("aspects", "VkImageAspectFlags"),
                      FLAGS_FIELD("flags", "VkSparseImageFormatFlags")),
     .parameters = {{"FORMAT", PB_VALUE_TYPE_ENUM, "VkFormat"},
                    {"TYPE", PB_VALUE_TYPE_ENUM, "VkImageType"},
                    {"SAMPLES", PB_VALUE_TYPE_ENUM, "VkSampleCountFlags"},
                    {"USAGE", PB_VALUE_TYPE_FLAGS, "VkImageUsageFlags"}},
     .required = 4},
    {.name = "external.image",
     .summary = "Sharing an image's memory through a handle type",
     .read = read_external_image,
     .fields = FIELDS(HANDLE_FIELDS("Memory", ""), IMAGE_FIELDS),
     .parameters = {HANDLE_PARAMETER("Memory", ""), IMAGE_PARAMETERS},
     .required = 5},
    {.name = "external.imageNV",
     .summary = "The same through VK_NV_external_memory_capabilities",
     .read = read_external_image,
     .fields = FIELDS(HANDLE_FIELDS("Memory", "NV")),
     .parameters = {HANDLE_PARAMETER("Memory", "NV"), IMAGE_PARAMETERS},
     .required = 5},
    {.name = "external.buffer",
     .summary = "Sharing a buffer's memory; the default usage is STORAGE_BUFFER",
     .read = read_external_buffer,
     .fields = FIELDS(HANDLE_FIELDS("Memory", "")),
     .parameters = {HANDLE_PARAMETER("Memory", ""),
                    {"USAGE", PB_VALUE_TYPE_FLAGS, "VkBufferUsageFlags"}},
     .required = 1},
    {.name = "external.semaphore",
     .summary = "Sharing a binary semaphore",
     .read = read_binary_semaphore,
     .fields = FIELDS(HANDLE_FIELDS("Semaphore", "")),
     .parameters = {HANDLE_PARAMETER("Semaphore", "")},
     .required = 1},
    {.name = "external.timelineSemaphore",
     .summary = "Sharing a timeline semaphore",
     .read = read_timeline_semaphore,
     .fields = FIELDS(HANDLE_FIELDS("Semaphore", "")),
     .parameters = {HANDLE_PARAMETER("Semaphore", "")},
     .required = 1},
    {.name = "external.fence",
     .summary = "Sharing a fence",
     .read = read_fence,
     .fields = FIELDS(HANDLE_FIELDS("Fence", "")),
     .parameters = {HANDLE_PARAMETER("Fence", "")},
     .required = 1},
    {0},
};

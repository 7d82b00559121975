#include "client/snapshot/image_lookup.h"

#include <sys/param.h>

enum {
    TILING_DRM_FORMAT_MODIFIER = 1000158000,
    CREATE_EXTENDED_USAGE = 0x100
};

static bool contains(const uint32_t *values, size_t count, uint32_t value)
{
    for (size_t i = 0; i < count; i++)
        if (values[i] == value)
            return true;
    return false;
}

static bool is_subset(uint32_t part, uint32_t whole)
{
    return (part & ~whole) == 0;
}

static void raise_least(struct image_answer *answer, const PbImageLimits *limits)
{
    PbImageLimits *least = &answer->least;
    least->max_width = MAX(least->max_width, limits->max_width);
    least->max_height = MAX(least->max_height, limits->max_height);
    least->max_depth = MAX(least->max_depth, limits->max_depth);
    least->max_mip_levels = MAX(least->max_mip_levels, limits->max_mip_levels);
    least->max_array_layers = MAX(least->max_array_layers, limits->max_array_layers);
    least->max_resource_size = MAX(least->max_resource_size, limits->max_resource_size);
    least->sample_counts |= limits->sample_counts;
    least->filter_cubic |= limits->filter_cubic;
    least->filter_cubic_minmax |= limits->filter_cubic_minmax;
    least->gather_lod_bias |= limits->gather_lod_bias;
    if (limits->external) {
        /* DEDICATED_ONLY is a limitation, so it does not carry over to fewer bits. */
        answer->least_external.features |= limits->external->features & ~1U;
        answer->least_external.compatible_types |= limits->external->compatible_types;
        answer->least_external.export_from_imported_types |=
            limits->external->export_from_imported_types;
    }
}

static void lower_most(PbImageLimits *most, const PbImageLimits *limits)
{
    most->max_width = MIN(most->max_width, limits->max_width);
    most->max_height = MIN(most->max_height, limits->max_height);
    most->max_depth = MIN(most->max_depth, limits->max_depth);
    most->max_mip_levels = MIN(most->max_mip_levels, limits->max_mip_levels);
    most->max_array_layers = MIN(most->max_array_layers, limits->max_array_layers);
    most->max_resource_size = MIN(most->max_resource_size, limits->max_resource_size);
    most->sample_counts &= limits->sample_counts;
}

static struct image_answer open_answer(void)
{
    struct image_answer answer = {GPUCAP_UNKNOWN,        false,
                                  PbImageLimits_INIT,    PbImageLimits_INIT,
                                  PbExternalMemory_INIT, PbExternalMemory_INIT};
    PbImageLimits *most = &answer.most;
    most->max_width = most->max_height = most->max_depth = UINT32_MAX;
    most->max_mip_levels = most->max_array_layers = most->sample_counts = UINT32_MAX;
    most->ycbcr_descriptor_count = UINT32_MAX;
    most->max_resource_size = most->android_usage = UINT64_MAX;
    most->filter_cubic = most->filter_cubic_minmax = most->gather_lod_bias = true;
    answer.most_external.features = answer.most_external.compatible_types = UINT32_MAX;
    answer.most_external.export_from_imported_types = UINT32_MAX;
    return answer;
}

static struct image_answer exact_answer(const PbImageSupport *row)
{
    struct image_answer answer = open_answer();
    answer.exact = true;
    answer.supported = row->supported ? GPUCAP_YES : GPUCAP_NO;
    if (row->supported && row->limits) {
        answer.least = answer.most = *row->limits;
        answer.least.external = answer.most.external = NULL;
        if (row->limits->external)
            answer.least_external = answer.most_external = *row->limits->external;
    }
    return answer;
}

static bool same_image(const PbImageSupport *row, const struct image_query *query)
{
    /* This flag allows usages that the format lacks, so it is no further limitation. */
    if ((row->flags ^ query->flags) & CREATE_EXTENDED_USAGE)
        return false;
    return row->type == query->type && row->tiling == query->tiling &&
           (row->tiling != TILING_DRM_FORMAT_MODIFIER ||
            row->drm_modifier == query->drm_modifier) &&
           contains(row->formats, row->n_formats, query->format);
}

struct image_answer image_lookup(const PbCapabilitySet *set, const struct image_query *query)
{
    struct image_answer answer = open_answer();
    bool more_supported = false;
    bool fewer_unsupported =
        contains(set->unsupported_formats, set->n_unsupported_formats, query->format);
    for (size_t r = 0; r < set->n_images; r++) {
        const PbImageSupport *row = set->images[r];
        /* An image that cannot be made at all cannot be made for a handle type either. */
        bool same_handle = row->handle_type == query->handle_type;
        if ((!same_handle && (row->handle_type || row->supported)) || !same_image(row, query))
            continue;
        for (size_t u = 0; u < row->n_usages; u++) {
            bool fewer =
                is_subset(row->usages[u], query->usage) && is_subset(row->flags, query->flags);
            bool more =
                is_subset(query->usage, row->usages[u]) && is_subset(query->flags, row->flags);
            if (fewer && more && same_handle)
                return exact_answer(row);
            fewer_unsupported |= fewer && !row->supported;
            more_supported |= more && row->supported;
            if (more && row->supported && row->limits)
                raise_least(&answer, row->limits);
            if (fewer && row->supported && row->limits)
                lower_most(&answer.most, row->limits);
        }
    }
    /* A driver that says both has broken the rule, and nothing follows. */
    if (more_supported != fewer_unsupported)
        answer.supported = more_supported ? GPUCAP_YES : GPUCAP_NO;
    return answer;
}

/* The invariants of VkImageFormatProperties and of the multisample grids. */
#include <inttypes.h>

#include "client/audit/auditor.h"
#include "client/base/array.h"

/* Vulkan's own numbers, as the library uses no Vulkan header. */
enum {
    TYPE_2D = 1,
    TYPE_3D = 2,
    CREATE_CUBE_COMPATIBLE = 0x10,
    CREATE_SUBSAMPLED = 0x4000,
    USAGE_SAMPLED = 0x4,
    USAGE_STORAGE = 0x8,
    USAGE_COLOR_ATTACHMENT = 0x10,
    USAGE_DEPTH_STENCIL_ATTACHMENT = 0x20,
    USAGES_OF_VULKAN_1_0 = 0xff,
    USAGE_SHADING_RATE_ATTACHMENT = 0x100,
    USAGE_DENSITY_MAP = 0x200,
    FEATURE_COLOR_ATTACHMENT = 0x80,
    FEATURE_DEPTH_STENCIL_ATTACHMENT = 0x200,
    ONE_SAMPLE = 0x1
};

struct image_audit {
    struct auditor *auditor;
    struct image_table table;
    struct map findings; /* so that a fault which many formats share is listed once */
    /* The combination at hand. */
    const struct image_query *query;
    const struct catalog_format *format;
    PbImageLimits limits;
    bool of_handle; /* the check is of its handle type; any other fault, plain images share */
};

static void report(struct image_audit *audit, const char *member, const char *value,
                   const char *bound, const char *reason)
{
    struct auditor *auditor = audit->auditor;
    const struct image_query *query = audit->query;
    const char *key =
        arena_printf(auditor->scratch, "%s %s %s %u %u %u %u", member, value, bound, query->type,
                     query->tiling, query->flags, audit->of_handle ? query->handle_type : 0);
    PbFinding *finding = map_get_text(&audit->findings, key);
    if (finding) {
        finding->alike++;
        return;
    }
    const char *image = image_query_name(auditor->scratch, auditor->set->catalog, query, false);
    const char *limit = arena_printf(auditor->scratch, "%s.%s", image, member);
    map_put_text(&audit->findings, key,
                 auditor_add(auditor, PB_AREA_IMAGE, limit, value, bound, reason));
}

static void report_number(struct image_audit *audit, const char *member, uint64_t value,
                          const char *relation, uint64_t bound, const char *reason)
{
    struct arena *scratch = audit->auditor->scratch;
    report(audit, member, arena_printf(scratch, "%" PRIu64, value),
           arena_printf(scratch, "%s %" PRIu64, relation, bound), reason);
}

static void report_samples(struct image_audit *audit, const char *relation, uint64_t bound,
                           const char *reason)
{
    struct arena *scratch = audit->auditor->scratch;
    const struct catalog *catalog = audit->auditor->set->catalog;
    const char *wanted = catalog_enum_text(scratch, catalog, "VkSampleCountFlags", bound);
    report(audit, "sampleCounts",
           catalog_enum_text(scratch, catalog, "VkSampleCountFlags", audit->limits.sample_counts),
           arena_printf(scratch, "%s %s", relation, wanted), reason);
}

static void check_extent(struct image_audit *audit)
{
    static const char *const members[] = {"maxExtent.width", "maxExtent.height", "maxExtent.depth"};
    static const char *const limit_names[] = {"maxImageDimension1D", "maxImageDimension2D",
                                              "maxImageDimension3D"};
    const uint32_t extent[] = {audit->limits.max_width, audit->limits.max_height,
                               audit->limits.max_depth};
    uint32_t type = audit->query->type;
    bool cube = type == TYPE_2D && (audit->query->flags & CREATE_CUBE_COMPATIBLE);
    const char *limit_name = cube ? "maxImageDimensionCube" : limit_names[type];
    uint64_t limit;
    if (!auditor_limit(audit->auditor, limit_name, 0, &limit))
        return;
    bool too_small = false; /* one limit holds for all axes, so the first stands for them */
    for (uint32_t axis = 0; axis < COUNT_OF(extent); axis++) {
        if (axis <= type && auditor_breaks(audit->auditor, extent[axis] >= limit) && !too_small) {
            report_number(audit, members[axis], extent[axis], ">=", limit, limit_name);
            too_small = true;
        }
        if (axis > type && auditor_breaks(audit->auditor, extent[axis] == 1))
            report_number(audit, members[axis], extent[axis], "==", 1,
                          "the image type lacks this dimension");
    }
}

static void check_mip_levels(struct image_audit *audit)
{
    const struct image_query *query = audit->query;
    const PbImageLimits *limits = &audit->limits;
    uint32_t chain = 0;
    for (uint32_t size = limits->max_width | limits->max_height | limits->max_depth; size;
         size /= 2)
        chain++;
    bool one_will_do = query->tiling != TILING_OPTIMAL || query->handle_type ||
                       audit->format->ycbcr || (query->flags & CREATE_SUBSAMPLED);
    uint32_t levels = limits->max_mip_levels;
    if (auditor_breaks(audit->auditor, levels == chain || (one_will_do && levels == 1)))
        report_number(audit, "maxMipLevels", levels, one_will_do ? "== 1 or" : "==", chain,
                      "the complete mipmap chain of maxExtent");
}

static void check_array_layers(struct image_audit *audit)
{
    const struct image_query *query = audit->query;
    uint32_t layers = audit->limits.max_array_layers;
    if (query->tiling == TILING_DRM_FORMAT_MODIFIER) {
        if (auditor_breaks(audit->auditor, layers > 0))
            report_number(audit, "maxArrayLayers", layers, ">=", 1, "an image has a layer");
        return;
    }
    bool one_will_do =
        query->tiling == TILING_LINEAR || query->type == TYPE_3D || audit->format->ycbcr;
    uint64_t limit;
    if (auditor_limit(audit->auditor, "maxImageArrayLayers", 0, &limit) &&
        auditor_breaks(audit->auditor, layers >= limit || (one_will_do && layers == 1)))
        report_number(audit, "maxArrayLayers", layers, one_will_do ? "== 1 or >=" : ">=", limit,
                      "maxImageArrayLayers");
}

static const char *why_one_sample(const struct image_audit *audit)
{
    const struct image_query *query = audit->query;
    const struct format_features *features =
        capability_set_format(audit->auditor->set, query->format);
    if (query->tiling == TILING_LINEAR || query->type != TYPE_2D)
        return "only 2D images that are not linear are multisampled";
    if (query->flags & CREATE_CUBE_COMPATIBLE)
        return "cube-compatible images are not multisampled";
    if (audit->format->ycbcr)
        return "YCbCr images are not multisampled";
    if (query->usage & (USAGE_SHADING_RATE_ATTACHMENT | USAGE_DENSITY_MAP))
        return "shading rate and density images are not multisampled";
    if (features &&
        !(features->optimal & (FEATURE_COLOR_ATTACHMENT | FEATURE_DEPTH_STENCIL_ATTACHMENT)))
        return "a format that cannot be an attachment is not multisampled";
    return NULL;
}

/* What the limits of all the usages have in common. */
static uint64_t required_samples(struct image_audit *audit)
{
    const struct catalog_format *format = audit->format;
    bool fractional = format->color && !format->integer;
    const struct {
        uint32_t usage;
        bool applies;
        const char *limit;
    } limits[] = {
        {USAGE_COLOR_ATTACHMENT, fractional, "framebufferColorSampleCounts"},
        {USAGE_COLOR_ATTACHMENT, format->integer, "framebufferIntegerColorSampleCounts"},
        {USAGE_DEPTH_STENCIL_ATTACHMENT, format->depth, "framebufferDepthSampleCounts"},
        {USAGE_DEPTH_STENCIL_ATTACHMENT, format->stencil, "framebufferStencilSampleCounts"},
        {USAGE_SAMPLED, fractional, "sampledImageColorSampleCounts"},
        {USAGE_SAMPLED, format->integer, "sampledImageIntegerSampleCounts"},
        {USAGE_SAMPLED, format->depth, "sampledImageDepthSampleCounts"},
        {USAGE_SAMPLED, format->stencil, "sampledImageStencilSampleCounts"},
        {USAGE_STORAGE, true, "storageImageSampleCounts"},
    };
    uint64_t required = UINT64_MAX;
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        if (!limits[i].applies || !(audit->query->usage & limits[i].usage))
            continue;
        uint64_t counts;
        required &= auditor_limit(audit->auditor, limits[i].limit, 0, &counts) ? counts : 0;
    }
    return required == UINT64_MAX ? ONE_SAMPLE : required | ONE_SAMPLE;
}

static void check_sample_counts(struct image_audit *audit)
{
    const struct image_query *query = audit->query;
    uint32_t counts = audit->limits.sample_counts;
    const char *reason = why_one_sample(audit);
    if (reason) {
        if (auditor_breaks(audit->auditor, counts == ONE_SAMPLE))
            report_samples(audit, "==", ONE_SAMPLE, reason);
        return;
    }
    /* The limits speak only of plain images, with the usages of Vulkan 1.0. */
    bool plain = query->tiling == TILING_OPTIMAL && !query->handle_type && !query->flags &&
                 !(query->usage & ~USAGES_OF_VULKAN_1_0) &&
                 capability_set_format(audit->auditor->set, query->format);
    uint64_t required = plain ? required_samples(audit) : ONE_SAMPLE;
    if (auditor_breaks(audit->auditor, (counts & required) == required))
        report_samples(audit, "has", required, "the sample count limits of its usages");
}

static void check_not_below(struct image_audit *audit, const PbImageLimits *more)
{
    static const char reason[] = "fewer usage and flag bits are never more limited";
    const PbImageLimits *own = &audit->limits;
    const struct {
        const char *member;
        uint64_t value, bound;
    } members[] = {
        {"maxExtent.width", own->max_width, more->max_width},
        {"maxExtent.height", own->max_height, more->max_height},
        {"maxExtent.depth", own->max_depth, more->max_depth},
        {"maxMipLevels", own->max_mip_levels, more->max_mip_levels},
        {"maxArrayLayers", own->max_array_layers, more->max_array_layers},
        {"maxResourceSize", own->max_resource_size, more->max_resource_size},
    };
    bool too_small = false;
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        bool of_extent = text_starts_with(members[i].member, "maxExtent");
        if (!auditor_breaks(audit->auditor, members[i].value >= members[i].bound) ||
            (of_extent && too_small))
            continue;
        report_number(audit, members[i].member, members[i].value, ">=", members[i].bound, reason);
        too_small = true;
    }
    if (auditor_breaks(audit->auditor, !(more->sample_counts & ~own->sample_counts)))
        report_samples(audit, "has", more->sample_counts, reason);
}

/* `fewer` has a subset of the bits of `more`, which is supported. */
static void check_subset(struct image_audit *audit, const struct image_query *fewer,
                         const struct image_entry *more)
{
    const struct image_entry *entry = image_table_find(&audit->table, fewer);
    if (!entry || entry == more)
        return;
    audit->query = &entry->query;
    audit->limits = image_entry_limits(entry);
    PbImageLimits more_limits = image_entry_limits(more);
    if (auditor_breaks(audit->auditor, entry->supported))
        report(audit, "supported", "false", "true", "it is supported with more usage or flag bits");
    else
        check_not_below(audit, &more_limits);
}

static void check_subsets(struct image_audit *audit, const struct image_entry *entry)
{
    struct image_query fewer = entry->query;
    for (uint32_t rest = entry->query.usage; rest; rest &= rest - 1) {
        fewer.usage = rest & (~rest + 1);
        check_subset(audit, &fewer, entry);
    }
    fewer.usage = entry->query.usage;
    fewer.flags = 0;
    check_subset(audit, &fewer, entry);
}

static void check_entry(struct image_audit *audit, const struct image_entry *entry)
{
    const uint64_t least_resource_size = UINT64_C(1) << 31;
    struct auditor *auditor = audit->auditor;
    audit->query = &entry->query;
    audit->limits = image_entry_limits(entry);
    audit->format = catalog_format(auditor->set->catalog, entry->query.format);
    if (!audit->format || !entry->support->limits || entry->query.type > TYPE_3D) {
        auditor->result->unchecked++;
        return;
    }
    check_extent(audit);
    check_mip_levels(audit);
    check_array_layers(audit);
    check_sample_counts(audit);
    if (auditor_breaks(auditor, audit->limits.max_resource_size >= least_resource_size))
        report_number(audit, "maxResourceSize", audit->limits.max_resource_size,
                      ">=", least_resource_size, "every image may take 2 GiB");
    if (entry->query.handle_type && audit->limits.external) {
        struct handle_fault fault =
            audit_external_memory(auditor, entry->query.handle_type, audit->limits.external, false);
        audit->of_handle = true;
        if (fault.member)
            report(audit, fault.member, fault.value, fault.bound, fault.reason);
        audit->of_handle = false;
    }
    check_subsets(audit, entry);
}

void audit_images(struct auditor *auditor)
{
    const PbCapabilitySet *tables = auditor->tables;
    struct image_audit audit = {
        .auditor = auditor,
        .table = image_table_new(auditor->scratch, tables->images, tables->n_images),
        .findings = {.arena = auditor->scratch},
    };
    auditor->result->unchecked += audit.table.truncated;
    for (size_t i = 0; i < audit.table.count; i++)
        if (audit.table.entries[i].supported)
            check_entry(&audit, &audit.table.entries[i]);
}

static void check_grid_axis(struct auditor *auditor, const PbMultisampleGrid *grid, uint32_t axis,
                            bool programmable)
{
    struct arena *scratch = auditor->scratch;
    uint32_t size = axis ? grid->height : grid->width;
    uint64_t least = 0;
    if (programmable && !auditor_limit(auditor, "maxSampleLocationGridSize", axis, &least))
        return;
    if (!auditor_breaks(auditor, programmable ? size >= least : size == 0))
        return;
    auditor_add(
        auditor, PB_AREA_IMAGE,
        arena_printf(scratch, "multisample(%u).%s", grid->samples, axis ? "height" : "width"),
        arena_printf(scratch, "%u", size),
        arena_printf(scratch, "%s %" PRIu64, programmable ? ">=" : "==", least),
        programmable ? "maxSampleLocationGridSize"
                     : "the count is not in sampleLocationSampleCounts");
}

void audit_multisample_grids(struct auditor *auditor)
{
    for (size_t i = 0; i < auditor->tables->n_multisample_grids; i++) {
        const PbMultisampleGrid *grid = auditor->tables->multisample_grids[i];
        uint64_t counts;
        if (!auditor_limit(auditor, "sampleLocationSampleCounts", 0, &counts))
            continue;
        check_grid_axis(auditor, grid, 0, counts & grid->samples);
        check_grid_axis(auditor, grid, 1, counts & grid->samples);
    }
}

/* Compares image capabilities. One change in a driver touches thousands of
 * combinations, so those that differ in the same way are listed as one. */
#include <inttypes.h>

#include "client/audit/image_table.h"
#include "client/base/array.h"
#include "client/report/diff_parts.h"

enum {
    /* Each searches a whole table, so their number is bounded. */
    INFERENCE_LIMIT = 8192
};

struct image_diff {
    struct differ *differ;
    bool nv;
    struct map groups; /* by struct group_key */
    size_t inferences;
};

struct member_pair {
    const char *name;
    PbComparison comparison;
    const char *flags_type;
    uint64_t before, after;
};

/* Made of whole words, so that it has no padding. */
struct group_key {
    const char *member;
    uint64_t before, after;
    struct image_query query; /* without what may vary within a group */
};

struct group {
    struct group_key key;
    PbDifference *difference;
};

/* The new group, or NULL if the difference joined one. */
static struct group *join_group(struct image_diff *diff, struct group_key key)
{
    struct group *group = map_get(&diff->groups, &key, sizeof key);
    if (group) {
        group->difference->alike++;
        return NULL;
    }
    group = ARENA_NEW(diff->differ->scratch, struct group);
    group->key = key;
    map_put(&diff->groups, &group->key, sizeof key, group);
    return group;
}

static const char *query_name(const struct image_diff *diff, const struct image_query *query)
{
    return image_query_name(diff->differ->scratch, diff->differ->after->catalog, query, diff->nv);
}

static void add_support_change(struct image_diff *diff, const struct image_query *query,
                               bool gained)
{
    struct group_key key = {.after = gained, .query = *query};
    key.query.format = 0;
    key.query.drm_modifier = 0;
    struct group *group = join_group(diff, key);
    if (group)
        group->difference = differ_add(diff->differ, PB_AREA_IMAGE, query_name(diff, query),
                                       gained ? "" : "supported", gained ? "supported" : "",
                                       gained ? PB_EFFECT_BETTER : PB_EFFECT_WORSE);
}

static const char *member_text(const struct image_diff *diff, const struct member_pair *member,
                               uint64_t value)
{
    struct arena *scratch = diff->differ->scratch;
    if (member->flags_type)
        return catalog_enum_text(scratch, diff->differ->after->catalog, member->flags_type, value);
    return arena_printf(scratch, "%" PRIu64, value);
}

static void compare_member(struct image_diff *diff, const struct image_query *query,
                           const struct member_pair *member)
{
    if (member->before == member->after)
        return;
    struct group_key key = {member->name, member->before, member->after, *query};
    key.query.format = key.query.usage = 0;
    key.query.drm_modifier = 0;
    struct group *group = join_group(diff, key);
    if (!group)
        return;
    struct differ *differ = diff->differ;
    PbEffect effect =
        member->flags_type
            ? effect_of_flags(member->flags_type, member->before, member->after)
            : effect_of(PB_VALUE_TYPE_UNSIGNED, member->comparison, member->before, member->after);
    const char *name =
        arena_printf(differ->scratch, "%s.%s", query_name(diff, query), member->name);
    group->difference =
        differ_add(differ, PB_AREA_IMAGE, name, member_text(diff, member, member->before),
                   member_text(diff, member, member->after), effect);
    if (member->flags_type)
        group->difference->detail =
            differ_bits(differ, member->flags_type, member->before, member->after);
}

static void compare_limits(struct image_diff *diff, const struct image_query *query,
                           PbImageLimits before, PbImageLimits after)
{
    const PbComparison larger = PB_COMPARISON_LARGER;
    const PbComparison superset = PB_COMPARISON_SUPERSET;
    const char *features =
        diff->nv ? "VkExternalMemoryFeatureFlagsNV" : "VkExternalMemoryFeatureFlags";
    const char *handles =
        diff->nv ? "VkExternalMemoryHandleTypeFlagsNV" : "VkExternalMemoryHandleTypeFlags";
    const PbExternalMemory earlier = before.external ? *before.external : (PbExternalMemory){0};
    const PbExternalMemory later = after.external ? *after.external : (PbExternalMemory){0};
    const struct member_pair members[] = {
        {"maxExtent.width", larger, NULL, before.max_width, after.max_width},
        {"maxExtent.height", larger, NULL, before.max_height, after.max_height},
        {"maxExtent.depth", larger, NULL, before.max_depth, after.max_depth},
        {"maxMipLevels", larger, NULL, before.max_mip_levels, after.max_mip_levels},
        {"maxArrayLayers", larger, NULL, before.max_array_layers, after.max_array_layers},
        {"sampleCounts", superset, "VkSampleCountFlags", before.sample_counts, after.sample_counts},
        {"maxResourceSize", larger, NULL, before.max_resource_size, after.max_resource_size},
        {"ycbcrDescriptorCount", PB_COMPARISON_SMALLER, NULL, before.ycbcr_descriptor_count,
         after.ycbcr_descriptor_count},
        {"filterCubic", larger, NULL, before.filter_cubic, after.filter_cubic},
        {"filterCubicMinmax", larger, NULL, before.filter_cubic_minmax, after.filter_cubic_minmax},
        {"gatherLodBias", larger, NULL, before.gather_lod_bias, after.gather_lod_bias},
        {"androidUsage", PB_COMPARISON_EXACT, NULL, before.android_usage, after.android_usage},
        {"features", superset, features, earlier.features, later.features},
        {"compatibleTypes", superset, handles, earlier.compatible_types, later.compatible_types},
        {"exportFromImportedTypes", superset, handles, earlier.export_from_imported_types,
         later.export_from_imported_types},
    };
    for (size_t i = 0; i < COUNT_OF(members); i++)
        compare_member(diff, query, &members[i]);
}

/* Of a supported combination that the other side did not record. A format that
 * the other side lacks altogether shows among the formats instead. */
static void compare_with_unrecorded(struct image_diff *diff, const struct image_entry *entry,
                                    bool gained)
{
    const struct differ *differ = diff->differ;
    const struct format_features *format =
        capability_set_format(gained ? differ->before : differ->after, entry->query.format);
    if (diff->nv || !entry->supported || !format || !(format->linear | format->optimal) ||
        diff->inferences++ >= INFERENCE_LIMIT)
        return;
    const PbCapabilitySet *other = gained ? differ->before_tables : differ->after_tables;
    if (image_lookup(other, &entry->query).supported == GPUCAP_NO)
        add_support_change(diff, &entry->query, gained);
}

static void compare_tables(struct differ *differ, struct image_table before,
                           struct image_table after, bool nv)
{
    struct image_diff diff = {.differ = differ, .nv = nv, .groups = {.arena = differ->scratch}};
    for (size_t i = 0; i < before.count; i++) {
        const struct image_entry *entry = &before.entries[i];
        const struct image_entry *later = image_table_find(&after, &entry->query);
        if (!later)
            compare_with_unrecorded(&diff, entry, false);
        else if (entry->supported != later->supported)
            add_support_change(&diff, &entry->query, later->supported);
        else if (entry->supported)
            compare_limits(&diff, &entry->query, image_entry_limits(entry),
                           image_entry_limits(later));
    }
    for (size_t i = 0; i < after.count; i++)
        if (!image_table_find(&before, &after.entries[i].query))
            compare_with_unrecorded(&diff, &after.entries[i], true);
    if (before.truncated || after.truncated || diff.inferences > INFERENCE_LIMIT)
        PB_APPEND(differ->arena, differ->result, not_compared, "some image combinations");
}

void diff_images(struct differ *differ)
{
    if (!differ_has_part(differ, PB_PART_IMAGES, "images"))
        return;
    struct arena *scratch = differ->scratch;
    const PbCapabilitySet *before = differ->before_tables;
    const PbCapabilitySet *after = differ->after_tables;
    compare_tables(differ, image_table_new(scratch, before->images, before->n_images),
                   image_table_new(scratch, after->images, after->n_images), false);
    compare_tables(
        differ, image_table_new(scratch, before->nv_external_images, before->n_nv_external_images),
        image_table_new(scratch, after->nv_external_images, after->n_nv_external_images), true);
}

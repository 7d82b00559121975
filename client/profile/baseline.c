/* The profile that a group of devices all meet: for each fact, the value that
 * the weakest of them offers. Facts are read as a match reads them, so what a
 * failed kernel withdrew is not promised. */
#include <string.h>
#include <sys/param.h>

#include "client/base/error.h"
#include "client/base/map.h"
#include "client/facts/weaker.h"
#include "client/language/condition.h"
#include "client/profile/block.h"
#include "client/profile/block_writer.h"
#include "client/profile/profile_writer.h"
#include "client/profile/video_block.h"
#include "client/snapshot/member.h"

struct group {
    struct arena *arena;
    const struct catalog *catalog;
    const struct view **views; /* one of each kind */
    size_t count;
};

static bool all_pass(const struct group *group, const struct term *term, uint64_t item)
{
    const struct condition *condition =
        condition_or_better(group->arena, term, &(struct literal){.low = item, .high = item});
    for (size_t i = 0; condition && i < group->count; i++)
        if (condition_judge(condition, group->views[i], group->arena) != GPUCAP_YES)
            return false;
    return condition;
}

/* False if there is no value to rely on, or only one that promises nothing. */
static bool common_item(const struct group *group, const struct term *term, uint64_t *item)
{
    const struct field *field = &term->field;
    for (size_t i = 0; i < group->count; i++) {
        struct value value = term_read(term, group->views[i], group->arena);
        if (value.presence != VALUE_KNOWN)
            return false;
        uint64_t own = item_weaker(field->type, field->comparison, value.low, value.high);
        *item = i ? item_weaker(field->type, field->comparison, *item, own) : own;
    }
    return all_pass(group, term, *item);
}

static PbMember *common_member(const struct group *group, const struct catalog_fact *fact)
{
    PbMember *member = member_describe(group->arena, fact, fact->member);
    const struct term *whole = term_of_fact(group->arena, fact, WHOLE_FACT);
    /* Names, ids and counters describe one device; they are not for relying on. */
    bool describes = fact->comparison == PB_COMPARISON_UNSPECIFIED || whole->per_device ||
                     text_starts_with(fact->member, "driver") ||
                     text_starts_with(fact->member, "conformance");
    if (field_is_text(&whole->field) || (fact->count ? describes : fact->component_count > 0))
        return NULL;
    uint64_t item = 0;
    for (size_t i = 0; i < fact->count; i++) {
        if (!common_item(group, term_of_fact(group->arena, fact, i), &item))
            return NULL;
        member_add_item(group->arena, member, item);
    }
    struct value list =
        fact->count ? value_unknown() : term_read(whole, *group->views, group->arena);
    for (size_t i = 0; i < list.count; i++)
        if (all_pass(group, whole, list.items[i]))
            member_add_item(group->arena, member, list.items[i]);
    return member_count(member) ? member : NULL;
}

/* Each fact goes once, under a structure that the baseline's version or extensions provide. */
static void add_structures(const struct group *group, uint32_t version, PbCapabilitySet *baseline)
{
    const struct catalog *catalog = group->catalog;
    bool *done = ARENA_ARRAY(group->arena, bool, catalog->fact_count);
    for (size_t s = 0; s < catalog->structure_count; s++) {
        const struct catalog_structure *known = &catalog->structures[s];
        if (known->role == ROLE_QUEUE_FAMILY ||
            (known->type && !catalog_provided(known->providers, known->provider_count, version,
                                              block_lists_extension, baseline)))
            continue;
        PbStructure *structure = structure_new(group->arena, known);
        for (size_t m = 0; m < known->member_count; m++) {
            const struct catalog_fact *fact = known->members[m].fact;
            PbMember *member = done[fact - catalog->facts] ? NULL : common_member(group, fact);
            done[fact - catalog->facts] = true;
            if (member) {
                member->name = (char *)known->members[m].name;
                PB_APPEND(group->arena, structure, members, member);
            }
        }
        if (structure->n_members && known->role == ROLE_FEATURES)
            PB_APPEND(group->arena, baseline, features, structure);
        else if (structure->n_members)
            PB_APPEND(group->arena, baseline, properties, structure);
    }
}

static void add_extensions(const struct group *group, PbCapabilitySet *baseline)
{
    const struct capability_set *first = group->views[0]->kind->set;
    for (size_t i = 0; i < first->extension_count; i++) {
        const char *name = first->extensions[i];
        if (!all_pass(group, term_of_extension(group->arena, group->catalog, name, true), true))
            continue;
        PbExtension *extension = PB_NEW(group->arena, PbExtension);
        extension->name = (char *)name;
        extension->revision = 1;
        PB_APPEND(group->arena, baseline, extensions, extension);
    }
    PB_APPEND(group->arena, baseline, recorded, PB_PART_EXTENSIONS);
}

static void add_formats(const struct group *group, PbCapabilitySet *baseline)
{
    const struct capability_set *first = group->views[0]->kind->set;
    const struct source *source = source_find("format", strlen("format"), true);
    uint64_t all_bits = 0;
    for (size_t f = 0; f < first->format_count; f++) {
        PbFormat *format = PB_NEW(group->arena, PbFormat);
        uint64_t id = format->format = first->formats[f].format;
        uint64_t *features[] = {&format->linear, &format->optimal, &format->buffer};
        for (size_t i = 0; i < FORMAT_TILING_COUNT; i++)
            if (!common_item(
                    group,
                    term_of_source(group->arena, group->catalog, source, 1 + i, &id, 1, NULL),
                    features[i]))
                *features[i] = 0;
        uint64_t bits = format->linear | format->optimal | format->buffer;
        all_bits |= bits;
        if (bits)
            PB_APPEND(group->arena, baseline, formats, format);
    }
    PB_APPEND(group->arena, baseline, recorded, PB_PART_FORMATS);
    if (all_bits >> 31)
        PB_APPEND(group->arena, baseline, recorded, PB_PART_FORMAT_FLAGS2);
}

/* The unused family that has the most of `wanted`'s flags, and then the fewest others. */
static const PbQueueFamily *take_family(const PbCapabilitySet *tables, uint32_t wanted,
                                        uint64_t *used)
{
    size_t best = SIZE_MAX;
    int best_score = 0;
    for (size_t i = 0; tables && i < tables->n_queue_families && i < 64; i++) {
        uint32_t flags = tables->queue_families[i]->flags;
        int score = 64 * __builtin_popcount(flags & wanted) - __builtin_popcount(flags & ~wanted);
        if (!(*used >> i & 1) && score > best_score) {
            best = i;
            best_score = score;
        }
    }
    if (best == SIZE_MAX)
        return NULL;
    *used |= 1ULL << best;
    return tables->queue_families[best];
}

static void add_queue_families(const struct group *group, PbCapabilitySet *baseline)
{
    const PbCapabilitySet *first = view_tables(group->views[0], PB_PART_QUEUES, group->arena);
    uint64_t *used = ARENA_ARRAY(group->arena, uint64_t, group->count);
    const struct term plain = {0};
    for (size_t f = 0; first && f < first->n_queue_families; f++) {
        PbQueueFamily *common = PB_NEW(group->arena, PbQueueFamily);
        common->flags = first->queue_families[f]->flags;
        common->count = common->timestamp_valid_bits = UINT32_MAX;
        for (size_t i = 0; i < group->count && common->flags; i++) {
            const struct view *view = group->views[i];
            const PbQueueFamily *family = take_family(
                view_tables(view, PB_PART_QUEUES, group->arena), common->flags, &used[i]);
            common->flags &= family ? family->flags & ~term_withdrawn(&plain, view, "queue") : 0;
            if (!family)
                break;
            uint32_t bits = term_withdrawn(&plain, view, "timestampValidBits")
                                ? 0
                                : family->timestamp_valid_bits;
            common->count = MIN(common->count, family->count);
            common->timestamp_valid_bits = MIN(common->timestamp_valid_bits, bits);
        }
        if (common->flags)
            PB_APPEND(group->arena, baseline, queue_families, common);
    }
    PB_APPEND(group->arena, baseline, recorded, PB_PART_QUEUES);
}

bool profile_write_baseline(struct json_writer *writer, const struct view *const *views,
                            size_t count, const char *name, gpucap_error *error)
{
    if (!count)
        return error_set(error, GPUCAP_ERROR_NOT_FOUND,
                         "no device is selected, so there is no baseline");
    struct arena *arena = writer->out->arena;
    struct group group = {.arena = arena, .catalog = views[0]->kind->set->catalog};
    struct map kinds = {.arena = arena};
    uint32_t version = UINT32_MAX;
    for (size_t i = 0; i < count; i++) {
        version = MIN(version, views[i]->kind->set->api_version);
        if (!map_get(&kinds, &views[i]->kind, sizeof(void *)))
            ARENA_APPEND(arena, group.views, group.count, views[i]);
        map_put(&kinds, &views[i]->kind, sizeof(void *), &group);
    }
    if (!version)
        return error_invalid(error, "a selected device does not give its Vulkan version");

    PbCapabilitySet *baseline = PB_NEW(arena, PbCapabilitySet);
    add_extensions(&group, baseline);
    add_structures(&group, version, baseline);
    add_formats(&group, baseline);
    add_queue_families(&group, baseline);
    video_add_baseline(arena, group.views, group.count, baseline);

    const char *description = arena_printf(arena, "What each of %zu devices offers", count);
    block_open_document(writer);
    json_put_key(writer, "capabilities");
    json_open(writer, '{');
    json_put_key(writer, "baseline");
    block_write(writer, group.catalog, baseline, version, NULL);
    json_close(writer, '}');
    json_put_key(writer, "profiles");
    json_open(writer, '{');
    block_write_profile(writer, &(struct profile_heading){name, "Fleet baseline", description,
                                                          "baseline", version});
    json_close(writer, '}');
    json_close(writer, '}');
    return true;
}

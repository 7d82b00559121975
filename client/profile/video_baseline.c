/* The video profiles that a group of devices all have, with what the weakest offers. */
#include <string.h>

#include "client/base/array.h"
#include "client/facts/source_video.h"
#include "client/facts/weaker.h"
#include "client/profile/video_block.h"

/* False if the two have no value to rely on in common. */
static bool weaken_member(struct arena *arena, PbMember **own, const PbMember *other)
{
    const PbMember *member = *own;
    if (!other || other->type != member->type || member_count(other) != member_count(member) ||
        !member_count(member))
        return false;
    bool directed = member->comparison != PB_COMPARISON_UNSPECIFIED &&
                    member->comparison != PB_COMPARISON_EXACT;
    PbMember *common = arena_copy(arena, member, sizeof *member);
    common->n_unsigned_values = common->n_signed_values = common->n_float_values = 0;
    common->unsigned_values = NULL;
    common->signed_values = NULL;
    common->float_values = NULL;
    for (size_t i = 0; i < member_count(member); i++) {
        uint64_t first = member_item(member, i);
        uint64_t second = member_item(other, i);
        if (!directed && first != second)
            return false;
        member_add_item(arena, common,
                        directed ? item_weaker(member->type, member->comparison, first, second)
                                 : first);
    }
    *own = common;
    return true;
}

static void weaken_structures(struct arena *arena, PbStructure **own, size_t *count,
                              PbStructure *const *others, size_t other_count)
{
    size_t kept = 0;
    for (size_t s = 0; s < *count; s++) {
        PbStructure *structure = own[s];
        const PbStructure *other = structure_find(others, other_count, structure->name);
        size_t members = 0;
        for (size_t m = 0; m < structure->n_members; m++) {
            PbMember *member = structure->members[m];
            if (weaken_member(arena, &member, structure_member(other, member->name)))
                structure->members[members++] = member;
        }
        structure->n_members = members;
        if (members)
            own[kept++] = structure;
    }
    *count = kept;
}

static bool same_image(const PbVideoFormat *first, const PbVideoFormat *second)
{
    static const char *const members[] = {"format", "imageType", "imageTiling"};
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        uint64_t one = 0;
        uint64_t other = 0;
        video_item(first->properties, first->n_properties, VIDEO_FORMAT_HEAD, members[i], &one);
        video_item(second->properties, second->n_properties, VIDEO_FORMAT_HEAD, members[i], &other);
        if (one != other)
            return false;
    }
    return first->usage == second->usage || !first->usage || !second->usage;
}

static void weaken_profile(struct arena *arena, PbVideoProfile *own, const PbVideoProfile *other)
{
    weaken_structures(arena, own->capabilities, &own->n_capabilities, other->capabilities,
                      other->n_capabilities);
    size_t kept = 0;
    for (size_t f = 0; f < own->n_formats; f++) {
        PbVideoFormat *format = own->formats[f];
        size_t at = 0;
        while (at < other->n_formats && !same_image(format, other->formats[at]))
            at++;
        if (at == other->n_formats)
            continue;
        weaken_structures(arena, format->properties, &format->n_properties,
                          other->formats[at]->properties, other->formats[at]->n_properties);
        own->formats[kept++] = format;
    }
    own->n_formats = kept;
}

static const PbVideoProfile *find_profile(const PbCapabilitySet *tables,
                                          const PbVideoProfile *wanted)
{
    for (size_t i = 0; tables && i < tables->n_video_profiles; i++) {
        const PbVideoProfile *profile = tables->video_profiles[i];
        if (!strcmp(profile->name, wanted->name) && !strcmp(profile->variant, wanted->variant))
            return profile;
    }
    return NULL;
}

void video_add_baseline(struct arena *arena, const struct view *const *views, size_t count,
                        PbCapabilitySet *baseline)
{
    const PbCapabilitySet *first = view_video_tables(views[0], arena);
    for (size_t i = 0; first && i < first->n_video_profiles; i++)
        PB_APPEND(arena, baseline, video_profiles, message_copy(arena, first->video_profiles[i]));
    for (size_t v = 1; v < count && baseline->n_video_profiles; v++) {
        const PbCapabilitySet *tables = view_video_tables(views[v], arena);
        size_t kept = 0;
        for (size_t i = 0; i < baseline->n_video_profiles; i++) {
            PbVideoProfile *own = baseline->video_profiles[i];
            const PbVideoProfile *other = find_profile(tables, own);
            if (!other)
                continue;
            weaken_profile(arena, own, other);
            baseline->video_profiles[kept++] = own;
        }
        baseline->n_video_profiles = kept;
    }
}

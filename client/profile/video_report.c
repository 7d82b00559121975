/* The video profiles of a device report. A codec that has an entry is taken to be
 * listed whole, unless an entry is a wildcard or cannot be read. */
#include "client/base/error.h"
#include "client/profile/video_block.h"
#include "client/snapshot/member.h"
#include "client/snapshot/video.h"

struct reader {
    struct arena *arena;
    const struct catalog *catalog;
    size_t *members_left;
    /* Where the part at hand goes. */
    PbStructure ***structures;
    size_t *count;
};

static bool add_member(void *context, const struct block_member *given, gpucap_error *error)
{
    const struct reader *reader = context;
    if (!*reader->members_left)
        return error_set(error, GPUCAP_ERROR_LIMIT,
                         "the report's video profiles have too many members; split it into "
                         "several files");
    --*reader->members_left;
    if (!given->member)
        return true;
    PbMember *member = member_new(reader->arena, given->member);
    enum reading reading = member_read_json(reader->arena, reader->catalog, given->value, member);
    if (reading == READING_INVALID)
        return error_invalid(error, "%s.%s must be %s", given->structure_name, given->name,
                             type_phrase(member->type));
    if (reading == READING_UNKNOWN_NAME && member->type != PB_VALUE_TYPE_FLAGS)
        return true;
    PbStructure *structure =
        structure_find(*reader->structures, *reader->count, given->structure->name);
    if (!structure) {
        structure = structure_new(reader->arena, given->structure);
        ARENA_APPEND(reader->arena, *reader->structures, *reader->count, structure);
    }
    if (!structure_member(structure, member->name))
        PB_APPEND(reader->arena, structure, members, member);
    return true;
}

static bool read_part(const struct block_walk *walk, enum video_part part, json_object *json,
                      PbStructure ***structures, size_t *count, gpucap_error *error)
{
    struct reader *reader = walk->context;
    reader->structures = structures;
    reader->count = count;
    return video_walk_structures(walk, part, json, error);
}

static bool read_entry(const struct block_walk *walk, json_object *entry, PbVideoProfile *profile,
                       gpucap_error *error)
{
    if (!read_part(walk, VIDEO_PART_PROFILE, json_object_object_get(entry, "profile"),
                   &profile->profile, &profile->n_profile, error) ||
        !read_part(walk, VIDEO_PART_CAPABILITIES, json_object_object_get(entry, "capabilities"),
                   &profile->capabilities, &profile->n_capabilities, error))
        return false;
    json_object *formats = json_object_object_get(entry, "formats");
    for (size_t i = 0; i < json_length(formats); i++) {
        PbVideoFormat *format = PB_NEW(walk->arena, PbVideoFormat);
        if (!read_part(walk, VIDEO_PART_FORMAT, json_object_array_get_idx(formats, i),
                       &format->properties, &format->n_properties, error))
            return false;
        PB_APPEND(walk->arena, profile, formats, format);
    }
    return true;
}

static void keep_profiles(struct arena *arena, PbVideoProfile *const *profiles, size_t count,
                          uint32_t doubtful, PbCapabilitySet *set)
{
    uint32_t earlier = set->video_operations;
    for (size_t i = 0; i < count; i++) {
        if (profiles[i]->operation & doubtful)
            continue;
        set->video_operations |= profiles[i]->operation;
        PB_APPEND(arena, set, video_profiles, profiles[i]);
    }
    if (!earlier && set->video_operations)
        PB_APPEND(arena, set, recorded, PB_PART_VIDEO);
}

bool video_read_report(const struct block_walk *outer, json_object *block, PbCapabilitySet *set,
                       size_t *members_left, gpucap_error *error)
{
    struct reader reader = {outer->arena, outer->catalog, members_left, NULL, NULL};
    struct block_walk walk = *outer;
    walk.visit = add_member;
    walk.context = &reader;
    json_object *entries;
    if (!video_walk_entries(&walk, block, &entries, error))
        return false;

    PbVideoProfile **profiles = NULL;
    size_t count = 0;
    uint32_t doubtful = 0;
    for (size_t i = 0; i < json_length(entries); i++) {
        PbVideoProfile *profile = PB_NEW(walk.arena, PbVideoProfile);
        if (!read_entry(&walk, json_object_array_get_idx(entries, i), profile, error))
            return false;
        if (video_name_profile(walk.arena, walk.catalog, profile)) {
            ARENA_APPEND(walk.arena, profiles, count, profile);
            continue;
        }
        doubtful |= profile->operation ? profile->operation : UINT32_MAX;
        warnings_add(walk.mistakes,
                     "entry %zu of videoProfiles does not name one profile of a known codec",
                     i + 1);
    }
    keep_profiles(walk.arena, profiles, count, doubtful, set);
    return true;
}

#include "client/profile/video_block.h"

#include <string.h>

#include "client/base/error.h"
#include "client/snapshot/video.h"

static const char *const part_keys[] = {
    [VIDEO_PART_PROFILE] = "profile",
    [VIDEO_PART_CAPABILITIES] = "capabilities",
    [VIDEO_PART_FORMAT] = "formats",
};

/* False for a structure that an entry cannot hold. */
static bool find_part(const struct catalog *catalog, const struct catalog_structure *structure,
                      enum video_part *part)
{
    static const char *const heads[] = {VIDEO_PROFILE_HEAD, VIDEO_CAPABILITIES_HEAD,
                                        VIDEO_FORMAT_HEAD};
    static const enum video_rule_kind kinds[] = {VIDEO_RULE_PROFILE, VIDEO_RULE_CAPABILITIES,
                                                 VIDEO_RULE_FORMAT};
    for (*part = VIDEO_PART_PROFILE; *part <= VIDEO_PART_FORMAT; ++*part) {
        if (strcmp(structure->name, heads[*part]) == 0)
            return true;
        for (size_t c = 0; c < catalog->video->codec_count; c++) {
            const struct video_codec *codec = &catalog->video->codecs[c];
            for (size_t i = 0; i < codec->rule_count; i++)
                if (codec->rules[i].structure == structure && codec->rules[i].kind == kinds[*part])
                    return true;
        }
    }
    return false;
}

static bool visit_member(const struct block_walk *walk, const struct block_member *member,
                         gpucap_error *error)
{
    struct nearest nearest = {.wanted = member->name};
    for (size_t i = 0; member->structure && !member->member && i < member->structure->member_count;
         i++)
        nearest_offer(&nearest, member->structure->members[i].name);
    if (nearest.best)
        return error_invalid(error, "%s has no member '%s'; did you mean '%s'?",
                             member->structure_name, member->name, nearest.best);
    return walk->visit(walk->context, member, error);
}

static bool walk_structure(const struct block_walk *walk, enum video_part part, const char *name,
                           json_object *members, gpucap_error *error)
{
    const struct catalog_structure *structure = catalog_video_structure(walk->catalog, name);
    enum video_part home = part;
    if (structure && !find_part(walk->catalog, structure, &home))
        structure = NULL;
    if (structure && home != part)
        return error_invalid(error, "%s belongs in the '%s' of a video profile", name,
                             part_keys[home]);
    if (!json_object_is_type(members, json_type_object))
        return error_invalid(error, "%s in videoProfiles must be an object of members", name);
    json_object_object_foreach (members, written, value) {
        const char *key = block_name_of(walk->arena, written);
        struct block_member member = {
            .structure_name = name,
            .name = key,
            .structure = structure,
            .member = structure ? catalog_member(structure, key) : NULL,
            .value = value,
        };
        if (!visit_member(walk, &member, error) && !block_pass_over(walk, error))
            return false;
    }
    return true;
}

bool video_walk_structures(const struct block_walk *walk, enum video_part part,
                           json_object *structures, gpucap_error *error)
{
    if (!structures)
        return true;
    if (!json_object_is_type(structures, json_type_object)) {
        error_invalid(error, "the '%s' of a video profile must hold structures by name",
                      part_keys[part]);
        return block_pass_over(walk, error);
    }
    json_object_object_foreach (structures, name, members)
        if (!walk_structure(walk, part, block_name_of(walk->arena, name), members, error) &&
            !block_pass_over(walk, error))
            return false;
    return true;
}

/* A misspelt key would otherwise leave a wildcard, or drop a requirement. */
static bool check_entry(json_object *entry, gpucap_error *error)
{
    if (!json_object_is_type(entry, json_type_object))
        return error_invalid(error, "an entry of videoProfiles must be an object");
    json_object_object_foreach (entry, key, value) {
        enum video_part part = VIDEO_PART_PROFILE;
        while (part <= VIDEO_PART_FORMAT && strcmp(part_keys[part], key) != 0)
            part++;
        if (part > VIDEO_PART_FORMAT && !json_object_is_type(value, json_type_string))
            return error_invalid(
                error, "an entry of videoProfiles has profile, capabilities and formats, not '%s'",
                key);
    }
    json_object *formats;
    if (!block_section(entry, "formats", json_type_array, &formats, error))
        return false;
    return json_length(formats) <= VIDEO_FORMAT_LIMIT ||
           error_set(error, GPUCAP_ERROR_LIMIT,
                     "more than the limit of %d formats in a video profile", VIDEO_FORMAT_LIMIT);
}

bool video_walk_entries(const struct block_walk *walk, json_object *block, json_object **entries,
                        gpucap_error *error)
{
    *entries = block_walk_section(walk, block, "videoProfiles", json_type_array);
    if (json_length(*entries) > VIDEO_ENTRY_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "more than the limit of %d video profiles",
                         VIDEO_ENTRY_LIMIT);
    for (size_t i = 0; i < json_length(*entries); i++) {
        if (!check_entry(json_object_array_get_idx(*entries, i), error)) {
            *entries = NULL;
            return block_pass_over(walk, error);
        }
    }
    return true;
}

#include "client/profile/report_block.h"

#include <string.h>

#include "client/base/error.h"
#include "client/base/map.h"
#include "client/base/text.h"
#include "client/snapshot/member.h"

enum {
    NAME_LIMIT = 256,
    STRUCTURE_LIMIT = 4096,
    REPEAT_LIMIT = 8,
    LEGACY_FEATURES = 0x7fffffff
};

struct reader {
    struct arena *arena;
    const struct catalog *catalog;
    PbCapabilitySet *set;
    PbQueueFamily *family; /* while one is being read */
};

static void mark_recorded(const struct reader *reader, PbPart part)
{
    for (size_t i = 0; i < reader->set->n_recorded; i++)
        if (reader->set->recorded[i] == part)
            return;
    PB_APPEND(reader->arena, reader->set, recorded, part);
}

/* For a member that the catalog lacks, the JSON alone must tell the type. */
static PbMember *guess_member(struct arena *arena, const struct block_member *given)
{
    PbMember *member = PB_NEW(arena, PbMember);
    member->name = text_clean(arena, given->name, NAME_LIMIT);
    if (given->feature)
        member->comparison = PB_COMPARISON_LARGER;
    bool truth;
    uint64_t number;
    if (json_to_bool(given->value, &truth) &&
        (given->feature || !json_to_unsigned(given->value, &number)))
        member->type = PB_VALUE_TYPE_BOOLEAN;
    else if (!given->feature && json_to_unsigned(given->value, &number))
        member->type = PB_VALUE_TYPE_UNSIGNED;
    return member->type ? member : NULL;
}

/* A member may come twice, under two names of its structure or in two blocks. Both
 * values are kept, in structures whose names differ, since JSON has them as keys. */
static char *structure_name(const struct reader *reader, const struct block_member *given,
                            size_t repeat)
{
    const char *own = given->structure ? given->structure->name : given->structure_name;
    char *name = text_clean(reader->arena, own, NAME_LIMIT);
    return repeat ? arena_printf(reader->arena, "%s#%zu", name, repeat + 1) : name;
}

static PbStructure *new_structure(const struct reader *reader, const struct block_member *given,
                                  size_t repeat)
{
    PbStructure *structure = given->structure ? structure_new(reader->arena, given->structure)
                                              : PB_NEW(reader->arena, PbStructure);
    if (repeat)
        PB_APPEND(reader->arena, structure, aliases, structure_name(reader, given, 0));
    structure->name = structure_name(reader, given, repeat);
    return structure;
}

static bool same_member(struct arena *arena, const PbMember *first, const PbMember *second)
{
    ProtobufCBinaryData one = message_pack(arena, first);
    ProtobufCBinaryData other = message_pack(arena, second);
    return one.len == other.len && memcmp(one.data, other.data, one.len) == 0;
}

static bool keep_member(const struct reader *reader, const struct block_member *given,
                        PbMember *member, gpucap_error *error)
{
    PbCapabilitySet *set = reader->set;
    PbStructure ***list = given->feature ? &set->features : &set->properties;
    size_t *count = given->feature ? &set->n_features : &set->n_properties;
    if (reader->family) {
        list = &reader->family->properties;
        count = &reader->family->n_properties;
    }
    for (size_t repeat = 0; repeat < REPEAT_LIMIT && *count < STRUCTURE_LIMIT; repeat++) {
        PbStructure *structure =
            structure_find(*list, *count, structure_name(reader, given, repeat));
        if (!structure) {
            structure = new_structure(reader, given, repeat);
            ARENA_APPEND(reader->arena, *list, *count, structure);
        }
        if (structure->n_members == STRUCTURE_LIMIT)
            break;
        const PbMember *held = structure_member(structure, member->name);
        if (!held)
            PB_APPEND(reader->arena, structure, members, member);
        if (!held || same_member(reader->arena, held, member))
            return true;
    }
    return error_set(error, GPUCAP_ERROR_LIMIT,
                     "more than the limit of %d structures or members in one, or of %d values "
                     "for one member",
                     STRUCTURE_LIMIT, REPEAT_LIMIT);
}

static bool has_whole_value(const struct block_member *given, const PbMember *member)
{
    uint32_t count = given->member ? given->member->fact->count : 1;
    return member->type == PB_VALUE_TYPE_TEXT || member->type == PB_VALUE_TYPE_BYTES || !count ||
           member_count(member) == count;
}

static bool add_member(void *context, const struct block_member *given, gpucap_error *error)
{
    const struct reader *reader = context;
    PbMember *member = given->member ? member_new(reader->arena, given->member)
                                     : guess_member(reader->arena, given);
    if (!member || !given->value)
        return true;
    /* vulkaninfo writes a list that it did not fetch as a null pointer. */
    if (member->list && json_object_is_type(given->value, json_type_string) &&
        strcmp(json_object_get_string(given->value), "NULL") == 0)
        return true;
    enum reading reading = member_read_json(reader->arena, reader->catalog, given->value, member);
    if (reading == READING_INVALID)
        return error_invalid(error, "%s.%s is %.80s, but must hold %s", given->structure_name,
                             given->name, json_object_to_json_string(given->value),
                             type_phrase(member->type));
    if ((reading == READING_UNKNOWN_NAME && member->type != PB_VALUE_TYPE_FLAGS) ||
        !has_whole_value(given, member))
        return true;
    return keep_member(reader, given, member, error);
}

static void read_extensions(const struct reader *reader, json_object *extensions)
{
    struct map earlier = {.arena = reader->arena};
    for (size_t i = 0; i < reader->set->n_extensions; i++)
        map_put_text(&earlier, reader->set->extensions[i]->name, reader->set);
    mark_recorded(reader, PB_PART_EXTENSIONS);
    json_object_object_foreach (extensions, name, revision) {
        if (map_get_text(&earlier, name))
            continue;
        PbExtension *extension = PB_NEW(reader->arena, PbExtension);
        uint64_t number;
        extension->name = text_clean(reader->arena, name, NAME_LIMIT);
        extension->revision = json_to_unsigned(revision, &number) ? (uint32_t)number : 0;
        PB_APPEND(reader->arena, reader->set, extensions, extension);
        if (!catalog_extension(reader->catalog, name))
            PB_APPEND(reader->arena, reader->set, unknown_extensions, extension->name);
    }
}

/* Fills features[0] from VkFormatProperties and features[1] from VkFormatProperties3. */
static bool read_format_features(const struct reader *reader, json_object *structures,
                                 uint64_t features[2][FORMAT_TILING_COUNT], bool given[2])
{
    const struct catalog_enum *names = catalog_enum(reader->catalog, "VkFormatFeatureFlags2");
    if (!json_object_is_type(structures, json_type_object))
        return false;
    json_object_object_foreach (structures, structure, members) {
        int width = block_format_width(structure, &members);
        if (width && !json_object_is_type(members, json_type_object))
            return false;
        given[width == 64] |= width != 0;
        for (size_t i = 0; width && i < FORMAT_TILING_COUNT; i++) {
            json_object *bits = json_object_object_get(members, format_tilings[i].member);
            if (bits && item_read_json(bits, PB_VALUE_TYPE_FLAGS, names,
                                       &features[width == 64][i]) == READING_INVALID)
                return false;
        }
    }
    return true;
}

static void read_formats(const struct reader *reader, const struct block_walk *walk,
                         json_object *formats, gpucap_error *error)
{
    const struct catalog_enum *names = catalog_enum(reader->catalog, "VkFormat");
    bool all_wide = true;
    json_object_object_foreach (formats, name, structures) {
        uint64_t features[2][FORMAT_TILING_COUNT] = {{0}};
        bool given[2] = {false, false};
        uint64_t value;
        if (!read_format_features(reader, structures, features, given)) {
            error_invalid(error, "formats.%s must hold lists of flag names", name);
            block_pass_over(walk, error);
            continue;
        }
        if (!catalog_enum_value(names, name, &value) && !text_to_unsigned(name, &value))
            continue;
        all_wide &= given[1];
        const uint64_t *best = features[given[1]];
        PbFormat *format = PB_NEW(reader->arena, PbFormat);
        format->format = (uint32_t)value;
        format->linear = best[0];
        format->optimal = best[1];
        format->buffer = best[2];
        if (given[0] &&
            ((best[0] ^ features[0][0]) | (best[1] ^ features[0][1]) | (best[2] ^ features[0][2])) &
                LEGACY_FEATURES) {
            format->legacy = PB_NEW(reader->arena, PbLegacyFormatFeatures);
            format->legacy->linear = (uint32_t)features[0][0];
            format->legacy->optimal = (uint32_t)features[0][1];
            format->legacy->buffer = (uint32_t)features[0][2];
        }
        if (given[0] || given[1])
            PB_APPEND(reader->arena, reader->set, formats, format);
    }
    mark_recorded(reader, PB_PART_FORMATS);
    if (all_wide)
        mark_recorded(reader, PB_PART_FORMAT_FLAGS2);
}

static uint32_t core_number(const PbStructure *core, const char *name, size_t index)
{
    const PbMember *member = structure_member(core, name);
    return member && index < member_count(member) ? (uint32_t)member_item(member, index) : 0;
}

/* VkQueueFamilyProperties has fields of its own in the message. */
static void lift_core(struct arena *arena, PbQueueFamily *family)
{
    size_t kept = 0;
    for (size_t i = 0; i < family->n_properties; i++) {
        PbStructure *core = family->properties[i];
        if (strcmp(core->name, "VkQueueFamilyProperties") != 0) {
            family->properties[kept++] = core;
            continue;
        }
        family->flags = core_number(core, "queueFlags", 0);
        family->count = core_number(core, "queueCount", 0);
        family->timestamp_valid_bits = core_number(core, "timestampValidBits", 0);
        bool has_granularity = structure_member(core, "minImageTransferGranularity");
        for (size_t axis = 0; has_granularity && axis < 3; axis++)
            PB_APPEND(arena, family, transfer_granularity,
                      core_number(core, "minImageTransferGranularity", axis));
    }
    family->n_properties = kept;
}

/* Clears `*sound` if the core structure has an invalid part. */
static bool read_family(struct reader *reader, const struct block_walk *walk,
                        json_object *structures, bool *sound, gpucap_error *error)
{
    reader->family = PB_NEW(reader->arena, PbQueueFamily);
    json_object_object_foreach (structures, name, members) {
        bool core = block_is_queue_core(name, &members);
        size_t oddities = walk->oddities->count;
        if (!block_walk_structure(walk, core ? "VkQueueFamilyProperties" : name, members, false,
                                  error))
            return false;
        if (core && walk->oddities->count > oddities)
            *sound = false;
    }
    return true;
}

static bool has_flags(const PbQueueFamily *family)
{
    return structure_member(
        structure_find(family->properties, family->n_properties, "VkQueueFamilyProperties"),
        "queueFlags");
}

/* Counts and lacks are told from all families together, so one that is unreadable
 * leaves them all unknown. */
static bool read_queues(struct reader *reader, const struct block_walk *walk, json_object *families,
                        gpucap_error *error)
{
    PbQueueFamily **read = ARENA_ARRAY(reader->arena, PbQueueFamily *, json_length(families));
    for (size_t i = 0; i < json_length(families); i++) {
        json_object *structures = json_object_array_get_idx(families, i);
        bool sound = true;
        bool is_object = json_object_is_type(structures, json_type_object);
        if (is_object && !read_family(reader, walk, structures, &sound, error))
            return false;
        if (!sound)
            return true;
        if (!is_object || !has_flags(reader->family)) {
            error_invalid(error, "queue family %zu has no VkQueueFamilyProperties.queueFlags", i);
            return block_pass_over(walk, error);
        }
        lift_core(reader->arena, reader->family);
        read[i] = reader->family;
    }
    for (size_t i = 0; i < json_length(families); i++)
        PB_APPEND(reader->arena, reader->set, queue_families, read[i]);
    mark_recorded(reader, PB_PART_QUEUES);
    return true;
}

static json_object *section_of(const struct block_walk *walk, json_object *block, const char *key,
                               json_type type, gpucap_error *error)
{
    json_object *section;
    if (block_section(block, key, type, &section, error))
        return section;
    block_pass_over(walk, error);
    return NULL;
}

bool report_read_block(struct arena *arena, const struct catalog *catalog, json_object *block,
                       PbCapabilitySet *set, struct oddities *oddities, gpucap_error *error)
{
    struct reader reader = {arena, catalog, set, NULL};
    struct block_walk walk = {arena, catalog, add_member, &reader, oddities};
    if (!block_walk_members(&walk, block, error))
        return false;
    json_object *extensions = section_of(&walk, block, "extensions", json_type_object, error);
    if (extensions)
        read_extensions(&reader, extensions);
    json_object *formats = section_of(&walk, block, "formats", json_type_object, error);
    if (formats)
        read_formats(&reader, &walk, formats, error);
    json_object *families =
        section_of(&walk, block, "queueFamiliesProperties", json_type_array, error);
    return !json_length(families) || read_queues(&reader, &walk, families, error);
}

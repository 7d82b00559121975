#include "client/profile/report_block.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/map.h"
#include "client/base/text.h"
#include "client/profile/video_block.h"
#include "client/snapshot/gaps.h"
#include "client/snapshot/member.h"

enum {
    NAME_LIMIT = 256,
    STRUCTURE_LIMIT = 4096,
    REPEAT_LIMIT = 8,
    ITEMS_IN_AN_ENTRY = 16,
    LEGACY_FEATURES = 0x7fffffff
};

struct reader {
    struct arena *arena;
    const struct catalog *catalog;
    PbCapabilitySet *set;
    struct report_reading *reading;
    PbQueueFamily *family; /* while one is being read */
};

static bool count_entries(const struct reader *reader, size_t count, gpucap_error *error)
{
    if (count > reader->reading->entries_left)
        return error_set(error, GPUCAP_ERROR_LIMIT,
                         "the report's devices together have too many members, extensions and "
                         "formats; split it into several files");
    reader->reading->entries_left -= count;
    return true;
}

/* `problem` says what is wrong with the thing that is now unknown. */
static void add_gap(const struct reader *reader, const char *name, const char *problem)
{
    PB_APPEND(reader->arena, reader->set, gaps, text_clean(reader->arena, name, NAME_LIMIT));
    if (problem)
        warnings_add(reader->reading->warnings, "%s; it is taken as unknown", problem);
}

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

static uint32_t wanted_count(const struct block_member *given)
{
    return given->member ? given->member->fact->count : 1;
}

static bool has_whole_value(const struct block_member *given, const PbMember *member)
{
    uint32_t count = wanted_count(given);
    return member->type == PB_VALUE_TYPE_TEXT || member->type == PB_VALUE_TYPE_BYTES || !count ||
           member_count(member) == count;
}

static bool add_member(void *context, const struct block_member *given, gpucap_error *error)
{
    const struct reader *reader = context;
    PbMember *member = given->member ? member_new(reader->arena, given->member)
                                     : guess_member(reader->arena, given);
    if (!count_entries(reader, 1 + json_length(given->value) / ITEMS_IN_AN_ENTRY, error))
        return false;
    if (!member)
        return true;
    /* vulkaninfo writes a list that it did not fetch as a null pointer. */
    if (member->list && json_object_is_type(given->value, json_type_string) &&
        strcmp(json_object_get_string(given->value), "NULL") == 0)
        return true;
    if (!member_take_json(reader->arena, reader->catalog, given->structure_name, given->value,
                          member, reader->reading->warnings))
        return true;
    if (!has_whole_value(given, member))
        return error_invalid(error, "%s.%s is %.80s, but must hold %u value%s",
                             given->structure_name, given->name,
                             json_object_to_json_string(given->value), wanted_count(given),
                             wanted_count(given) == 1 ? "" : "s");
    return keep_member(reader, given, member, error);
}

static void read_extensions(const struct reader *reader, json_object *extensions)
{
    struct map earlier = {.arena = reader->arena};
    for (size_t i = 0; i < reader->set->n_extensions; i++)
        map_put_text(&earlier, reader->set->extensions[i]->name, reader->set);
    mark_recorded(reader, PB_PART_EXTENSIONS);
    json_object_object_foreach (extensions, written, revision) {
        char *name = text_clean(reader->arena, block_name_of(reader->arena, written), NAME_LIMIT);
        if (map_get_text(&earlier, name))
            continue;
        map_put_text(&earlier, name, reader->set);
        uint64_t number = 0;
        bool listed = true;
        if (!json_to_unsigned(revision, &number) || number > UINT32_MAX) {
            const char *odd = arena_printf(reader->arena, "extension %s has %.40s for its revision",
                                           name, json_object_to_json_string(revision));
            if (json_to_bool(revision, &listed) && !listed) {
                add_gap(reader, name, odd);
                continue;
            }
            warnings_add(reader->reading->warnings, "%s; the revision is taken as unknown", odd);
            number = 0;
        }
        PbExtension *extension = PB_NEW(reader->arena, PbExtension);
        extension->name = name;
        extension->revision = (uint32_t)number;
        PB_APPEND(reader->arena, reader->set, extensions, extension);
        if (!catalog_extension(reader->catalog, name))
            PB_APPEND(reader->arena, reader->set, unknown_extensions, extension->name);
    }
}

/* Index 0 is from VkFormatProperties, and 1 from VkFormatProperties3. */
struct format_reading {
    uint64_t features[2][FORMAT_TILING_COUNT];
    bool given[2][FORMAT_TILING_COUNT];
};

static struct format_reading read_format_features(const struct reader *reader,
                                                  json_object *structures)
{
    const struct catalog_enum *names = catalog_enum(reader->catalog, "VkFormatFeatureFlags2");
    struct format_reading read = {0};
    if (!json_object_is_type(structures, json_type_object))
        return read;
    json_object_object_foreach (structures, structure, members) {
        int width = block_format_width(structure, &members);
        for (size_t i = 0; width && i < FORMAT_TILING_COUNT; i++) {
            json_object *bits = json_object_object_get(members, format_tilings[i].member);
            uint64_t features = 0;
            enum reading reading = item_read_json(bits, PB_VALUE_TYPE_FLAGS, names, &features);
            if (reading == READING_INVALID)
                continue;
            read.given[width == 64][i] = true;
            read.features[width == 64][i] = features;
            if (reading == READING_UNKNOWN_NAME)
                warnings_add(reader->reading->warnings,
                             "a format has '%.120s', a name that this gpucap does not know (see "
                             "--registry); the rest of it is read",
                             item_unknown_name(bits, names));
        }
    }
    return read;
}

/* Returns whether the report gives the features above bit 30 too. */
static bool read_format(const struct reader *reader, const char *name, uint32_t value,
                        json_object *structures)
{
    struct format_reading read = read_format_features(reader, structures);
    uint64_t best[FORMAT_TILING_COUNT];
    uint32_t legacy[FORMAT_TILING_COUNT];
    size_t known = 0;
    bool wide = true;
    bool differs = false;
    for (size_t i = 0; i < FORMAT_TILING_COUNT; i++) {
        best[i] = read.features[read.given[1][i]][i];
        legacy[i] = read.given[0][i] ? read.features[0][i] : best[i] & LEGACY_FEATURES;
        differs |= ((best[i] ^ legacy[i]) & LEGACY_FEATURES) != 0;
        wide &= read.given[1][i] || !read.given[0][i];
        known += read.given[0][i] || read.given[1][i];
    }
    if (!known) {
        warnings_add(reader->reading->warnings,
                     "formats.%s must hold lists of flag names; it is taken as unknown", name);
        return true;
    }
    for (size_t i = 0; i < FORMAT_TILING_COUNT; i++)
        if (!read.given[0][i] && !read.given[1][i])
            add_gap(reader, gap_of_format(value, format_tilings[i].word).text,
                    arena_printf(reader->arena, "formats.%s has no list of flag names for %s", name,
                                 format_tilings[i].member));
    PbFormat *format = PB_NEW(reader->arena, PbFormat);
    format->format = value;
    format->linear = best[0];
    format->optimal = best[1];
    format->buffer = best[2];
    if (differs) {
        format->legacy = PB_NEW(reader->arena, PbLegacyFormatFeatures);
        format->legacy->linear = legacy[0];
        format->legacy->optimal = legacy[1];
        format->legacy->buffer = legacy[2];
    }
    PB_APPEND(reader->arena, reader->set, formats, format);
    return wide;
}

static void read_formats(const struct reader *reader, json_object *formats)
{
    const struct catalog_enum *names = catalog_enum(reader->catalog, "VkFormat");
    bool all_wide = true;
    json_object_object_foreach (formats, written, structures) {
        const char *name = block_name_of(reader->arena, written);
        uint64_t value;
        if (catalog_enum_value(names, name, &value) ||
            (text_to_unsigned(name, &value) && value <= UINT32_MAX))
            all_wide &= read_format(reader, name, (uint32_t)value, structures);
        else
            warnings_add(reader->reading->warnings,
                         "this gpucap does not know the format %.120s (see --registry); it is "
                         "taken as unknown",
                         name);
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

static bool read_family(struct reader *reader, const struct block_walk *walk,
                        json_object *structures, gpucap_error *error)
{
    reader->family = PB_NEW(reader->arena, PbQueueFamily);
    if (!json_object_is_type(structures, json_type_object))
        return true;
    json_object_object_foreach (structures, name, members) {
        bool core = block_is_queue_core(name, &members);
        if (!block_walk_structure(walk, core ? "VkQueueFamilyProperties" : name, members, false,
                                  error))
            return false;
    }
    return true;
}

static bool has_core(const PbQueueFamily *family, const char *member)
{
    return structure_member(
        structure_find(family->properties, family->n_properties, "VkQueueFamilyProperties"),
        member);
}

/* Counts and lacks are told from all families together, so a gap in one is a gap in all. */
static bool read_queues(struct reader *reader, const struct block_walk *walk, json_object *families,
                        gpucap_error *error)
{
    static const char *const numbers[] = {"queueCount", "timestampValidBits"};
    for (size_t i = 0; i < json_length(families); i++) {
        if (!count_entries(reader, 1, error) ||
            !read_family(reader, walk, json_object_array_get_idx(families, i), error))
            return false;
        if (!has_core(reader->family, "queueFlags")) {
            add_gap(reader, "queueFlags",
                    arena_printf(reader->arena,
                                 "queue family %zu has no VkQueueFamilyProperties.queueFlags", i));
            continue;
        }
        for (size_t n = 0; n < COUNT_OF(numbers); n++)
            if (!has_core(reader->family, numbers[n]))
                add_gap(reader, numbers[n], NULL);
        lift_core(reader->arena, reader->family);
        PB_APPEND(reader->arena, reader->set, queue_families, reader->family);
    }
    mark_recorded(reader, PB_PART_QUEUES);
    return true;
}

static bool read_sections(struct reader *reader, struct block_walk *walk, json_object *block,
                          gpucap_error *error)
{
    if (!block_walk_members(walk, block, error))
        return false;
    json_object *extensions = block_walk_section(walk, block, "extensions", json_type_object);
    json_object *formats = block_walk_section(walk, block, "formats", json_type_object);
    if (!count_entries(reader,
                       (extensions ? json_object_object_length(extensions) : 0) +
                           (formats ? json_object_object_length(formats) : 0),
                       error))
        return false;
    if (extensions)
        read_extensions(reader, extensions);
    if (formats)
        read_formats(reader, formats);
    if (!video_read_report(walk, block, reader->set, &reader->reading->entries_left, error))
        return false;
    json_object *families =
        block_walk_section(walk, block, "queueFamiliesProperties", json_type_array);
    walk->in_family = true;
    return !json_length(families) || read_queues(reader, walk, families, error);
}

bool report_read_block(struct arena *arena, const struct catalog *catalog, json_object *block,
                       PbCapabilitySet *set, struct report_reading *reading, gpucap_error *error)
{
    struct reader reader = {arena, catalog, set, reading, NULL};
    struct warnings mistakes = {.arena = arena};
    struct block_walk walk = {arena, catalog,           add_member, &reader,
                              false, reading->warnings, &mistakes};
    bool read = read_sections(&reader, &walk, block, error);
    for (size_t i = 0; i < mistakes.count; i++)
        warnings_add(reading->warnings, "%s; it is taken as unknown", mistakes.texts[i]);
    return read;
}

/* The values of Vulkan structures as JSON, in the spelling of Vulkan Profiles. */
#pragma once

#include "client/base/json_reader.h"
#include "client/base/json_writer.h"
#include "client/catalog/catalog.h"

/* `names` may be NULL. Flags are a list of names; a value or bit without one is a number. */
void item_write_json(struct json_writer *writer, PbValueType type, const struct catalog_enum *names,
                     uint64_t item);
void member_write_json(struct json_writer *writer, const struct catalog *catalog,
                       const PbMember *member);

enum reading {
    READING_DONE,
    /* The value holds a name that the catalog lacks. Of flags, the rest was read. */
    READING_UNKNOWN_NAME,
    READING_INVALID,
};

/* vulkan.gpuinfo.org lists a group such as VK_SHADER_STAGE_ALL as soon as one of
 * its bits is set, and profiles made from its reports inherit that. So where a
 * list has a group beside some of the group's own bits, the rest are `doubtful`. */
enum reading flags_read_json(json_object *json, const struct catalog_enum *names, uint64_t *certain,
                             uint64_t *doubtful);

enum reading item_read_json(json_object *json, PbValueType type, const struct catalog_enum *names,
                            uint64_t *item);

/* Gives a described member a device's value. Where a name is unknown, a list keeps its other
 * elements, and flags their other bits. */
enum reading member_read_json(struct arena *arena, const struct catalog *catalog, json_object *json,
                              PbMember *member);

/* The same, but says why a value, or part of it, is left out. Returns whether any is left. */
bool member_take_json(struct arena *arena, const struct catalog *catalog, const char *structure,
                      json_object *json, PbMember *member, struct warnings *warnings);

/* The first name in `json`, a value or a list of them, that `names` lacks; or "". */
const char *item_unknown_name(json_object *json, const struct catalog_enum *names);

/* Whether `json` is a whole number that a double has rounded, as jq 1.6 and JavaScript do. */
bool item_is_rounded(json_object *json);

/* "a whole number that is not negative", and so on, for messages. */
const char *type_phrase(PbValueType type);

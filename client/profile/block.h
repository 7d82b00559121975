/* Walking one capabilities block of a Vulkan Profiles document, which may
 * describe a device or a workload. */
#pragma once

#include "client/snapshot/member_json.h"

/* One member as the block gives it. `limits` and `sparseProperties` are opened up. */
struct block_member {
    bool feature;
    const char *structure_name;
    const char *name;
    const struct catalog_structure *structure; /* NULL if the catalog lacks it */
    const struct catalog_member *member;       /* likewise */
    json_object *value;
};

struct block_walk {
    struct arena *arena;
    const struct catalog *catalog;
    bool (*visit)(void *context, const struct block_member *member, gpucap_error *error);
    void *context;
    bool in_family;            /* the structures are those of a queue family */
    struct warnings *warnings; /* of what was understood all the same */
    struct warnings *mistakes; /* of what is invalid, and so is passed over */
};

/* Notes `error` as a mistake. False, to end the walk, if it is a limit. In all of
 * these functions `error` must not be NULL. */
bool block_pass_over(const struct block_walk *walk, const gpucap_error *error);

/* Visits the block's features and properties. A member under the wrong structure
 * is visited as a member of the right one, if its name leaves no doubt. */
bool block_walk_members(const struct block_walk *walk, json_object *block, gpucap_error *error);

/* The Vulkan name in a key, without the blanks that pasting may have brought along. */
const char *block_name_of(struct arena *arena, const char *key);

/* Visits the members of one structure. */
bool block_walk_structure(const struct block_walk *walk, const char *name, json_object *members,
                          bool feature, gpucap_error *error);

/* Sets `*section` to the block's `key`, or NULL if it has none. Another type is an error. */
bool block_section(json_object *block, const char *key, json_type type, json_object **section,
                   gpucap_error *error);

/* The same, where another type is a mistake of the walk, and gives NULL. */
json_object *block_walk_section(const struct block_walk *walk, json_object *block, const char *key,
                                json_type type);

/* The members of VkFormatProperties, and what gpucap calls them. */
enum {
    FORMAT_TILING_COUNT = 3
};
extern const struct format_tiling {
    const char *member;
    const char *word;
} format_tilings[FORMAT_TILING_COUNT];

/* 32 for VkFormatProperties(2), 64 for VkFormatProperties3, and otherwise 0.
 * Steps `*members` into the structure that VkFormatProperties2 wraps. */
int block_format_width(const char *structure, json_object **members);

/* Likewise, whether this is VkQueueFamilyProperties or its wrapper. */
bool block_is_queue_core(const char *structure, json_object **members);

/* Reads a profile's "api-version", such as "1.3.204". */
bool block_api_version(json_object *text, uint32_t *version);

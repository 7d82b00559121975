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

/* The parts of a report that could not be read, and why not the first of them. */
struct oddities {
    size_t count;
    const char *first;
};

struct block_walk {
    struct arena *arena;
    const struct catalog *catalog;
    bool (*visit)(void *context, const struct block_member *member, gpucap_error *error);
    void *context;
    struct oddities *oddities; /* if set, what is invalid is noted there and passed over */
};

/* Whether the walk goes on after `error`, which must not be NULL if it has oddities. */
bool block_pass_over(const struct block_walk *walk, const gpucap_error *error);

/* Visits the block's features and properties. A member that belongs to another
 * structure is an error that says which. */
bool block_walk_members(const struct block_walk *walk, json_object *block, gpucap_error *error);

/* Visits the members of one structure. */
bool block_walk_structure(const struct block_walk *walk, const char *name, json_object *members,
                          bool feature, gpucap_error *error);

/* Sets `*section` to the block's `key`, or NULL if it has none. Another type is an error. */
bool block_section(json_object *block, const char *key, json_type type, json_object **section,
                   gpucap_error *error);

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

/* A set's image table with an entry for each combination, for walking and for
 * exact lookups. The set itself keeps one row for many combinations. */
#pragma once

#include "client/base/map.h"
#include "client/catalog/catalog.h"
#include "client/snapshot/image_lookup.h"

/* VkImageTiling. */
enum {
    TILING_OPTIMAL = 0,
    TILING_LINEAR = 1,
    TILING_DRM_FORMAT_MODIFIER = 1000158000
};

/* Several times what the largest driver gives. Entries past it are left out. */
enum {
    IMAGE_TABLE_LIMIT = 1 << 18
};

struct image_entry {
    struct image_query query;
    const PbImageSupport *support;
    bool supported;
};

struct image_table {
    struct image_entry *entries;
    size_t count;
    bool truncated;
    struct map by_query;
};

struct image_table image_table_new(struct arena *arena, PbImageSupport *const *rows, size_t count);

/* NULL if this very combination is not there. */
const struct image_entry *image_table_find(const struct image_table *table,
                                           const struct image_query *query);

/* The limits of a supported entry; all zero if it has none. */
PbImageLimits image_entry_limits(const struct image_entry *entry);

/* As an expression spells it: "image(R8_UNORM, 2D, OPTIMAL, SAMPLED)". `nv` is for
 * the table of VK_NV_external_memory_capabilities. */
char *image_query_name(struct arena *arena, const struct catalog *catalog,
                       const struct image_query *query, bool nv);

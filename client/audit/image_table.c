#include "client/audit/image_table.h"

#include <inttypes.h>

static void add_row(struct arena *arena, struct image_table *table, const PbImageSupport *row)
{
    /* Some drivers answer for a handle type that they lack with success and no features. */
    bool unusable = row->handle_type && row->limits && row->limits->external &&
                    !row->limits->external->features;
    struct image_entry entry = {
        .query = {.type = row->type,
                  .tiling = row->tiling,
                  .flags = row->flags,
                  .handle_type = row->handle_type,
                  .drm_modifier = row->drm_modifier},
        .support = row,
        .supported = row->supported && !unusable,
    };
    for (size_t i = 0; i < row->n_formats; i++) {
        for (size_t j = 0; j < row->n_usages; j++) {
            entry.query.format = row->formats[i];
            entry.query.usage = row->usages[j];
            ARENA_APPEND(arena, table->entries, table->count, entry);
        }
    }
}

struct image_table image_table_new(struct arena *arena, PbImageSupport *const *rows, size_t count)
{
    struct image_table table = {.by_query = {.arena = arena}};
    for (size_t i = 0; i < count; i++) {
        if (table.count + rows[i]->n_formats * rows[i]->n_usages > IMAGE_TABLE_LIMIT)
            table.truncated = true;
        else
            add_row(arena, &table, rows[i]);
    }
    for (size_t i = 0; i < table.count; i++) {
        struct image_entry *entry = &table.entries[i];
        map_put(&table.by_query, &entry->query, sizeof entry->query, entry);
    }
    return table;
}

const struct image_entry *image_table_find(const struct image_table *table,
                                           const struct image_query *query)
{
    return map_get(&table->by_query, query, sizeof *query);
}

PbImageLimits image_entry_limits(const struct image_entry *entry)
{
    return entry->support->limits ? *entry->support->limits : (PbImageLimits){0};
}

char *image_query_name(struct arena *arena, const struct catalog *catalog,
                       const struct image_query *query, bool nv)
{
    const char *handle_types =
        nv ? "VkExternalMemoryHandleTypeFlagsNV" : "VkExternalMemoryHandleTypeFlags";
    struct buffer name = {.arena = arena};
    if (query->handle_type)
        buffer_printf(&name, "external.image%s(%s, ", nv ? "NV" : "",
                      catalog_enum_text(arena, catalog, handle_types, query->handle_type));
    else
        buffer_add_text(&name, "image(");
    buffer_printf(&name, "%s, %s, %s, %s",
                  catalog_enum_text(arena, catalog, "VkFormat", query->format),
                  catalog_enum_text(arena, catalog, "VkImageType", query->type),
                  catalog_enum_text(arena, catalog, "VkImageTiling", query->tiling),
                  catalog_enum_text(arena, catalog, "VkImageUsageFlags", query->usage));
    if (query->flags || query->tiling == TILING_DRM_FORMAT_MODIFIER)
        buffer_printf(&name, ", %s",
                      catalog_enum_text(arena, catalog, "VkImageCreateFlags", query->flags));
    if (query->tiling == TILING_DRM_FORMAT_MODIFIER)
        buffer_printf(&name, ", 0x%" PRIx64, query->drm_modifier);
    buffer_add_char(&name, ')');
    return name.data;
}

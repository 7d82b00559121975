/* Compares a set's tables. Each is flattened into named cells, and the cells of
 * the two sides are paired by name. */
#include <inttypes.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/map.h"
#include "client/report/diff_parts.h"
#include "client/snapshot/member.h"

enum {
    HEAP_DEVICE_LOCAL = 0x1,
    LEGACY_FORMAT_FEATURES = 0x7fffffff,
    CELL_LIMIT = 1 << 16 /* in one table, several times what the largest driver gives */
};

struct cell {
    const char *name;
    PbComparison comparison;
    uint64_t value;
    const char *flags_type; /* if the value is flags; then no bits is the same as no cell */
    const char *text;       /* if it has no value; it is then only equal or not */
};

struct sheet {
    struct arena *arena;
    const struct capability_set *set, *other;
    const PbCapabilitySet *tables;
    struct map cells;
    size_t unknown; /* entries of which the other side says nothing */
};

static const char *word(struct sheet *sheet, const char *type_name, uint64_t value)
{
    /* Names must agree between the sides, whatever their catalogs. */
    return catalog_enum_text(sheet->arena, catalog_builtin(), type_name, value);
}

static struct cell *add_cell(struct sheet *sheet, const char *row, const char *column)
{
    const char *name = column ? arena_printf(sheet->arena, "%s.%s", row, column) : row;
    struct cell *cell = map_get_text(&sheet->cells, name);
    if (!cell) {
        cell = ARENA_NEW(sheet->arena, struct cell);
        cell->name = name;
        map_put_text(&sheet->cells, name, cell);
    }
    return cell;
}

static void add_number(struct sheet *sheet, const char *row, const char *column,
                       PbComparison comparison, uint64_t value)
{
    struct cell *cell = add_cell(sheet, row, column);
    cell->comparison = comparison;
    cell->value = value;
}

static void add_flags(struct sheet *sheet, const char *row, const char *column,
                      const char *type_name, uint64_t bits)
{
    if (!bits)
        return;
    struct cell *cell = add_cell(sheet, row, column);
    cell->flags_type = type_name;
    cell->value |= bits;
}

static void add_supported(struct sheet *sheet, const char *name)
{
    add_cell(sheet, name, NULL)->text = "supported";
}

static void list_memory(struct sheet *sheet)
{
    const PbCapabilitySet *tables = sheet->tables;
    size_t counts[2] = {0};
    for (size_t i = 0; i < tables->n_memory_heaps; i++) {
        bool local = tables->memory_heaps[i]->flags & HEAP_DEVICE_LOCAL;
        const char *row = arena_printf(sheet->arena, "memory.%sHeap[%zu]",
                                       local ? "deviceLocal" : "host", counts[local]++);
        add_number(sheet, row, "size", PB_COMPARISON_LARGER, tables->memory_heaps[i]->size);
    }
    for (size_t i = 0; i < tables->n_memory_types; i++) {
        const char *flags = word(sheet, "VkMemoryPropertyFlags", tables->memory_types[i]->flags);
        add_supported(sheet, arena_printf(sheet->arena, "memory.type(%s)", flags));
    }
}

static void list_queue_member(struct sheet *sheet, const char *row, const PbMember *member)
{
    struct buffer text = {.arena = sheet->arena};
    if (member->type == PB_VALUE_TYPE_FLAGS && member_count(member) == 1) {
        add_flags(sheet, row, member->name, member->type_name, member_item(member, 0));
        return;
    }
    for (size_t i = 0; i < member_count(member); i++) {
        buffer_add_text(&text, i ? ", " : "");
        item_format(catalog_builtin(), member->type, member->type_name, member_item(member, i),
                    &text);
    }
    if (text.size)
        add_cell(sheet, row, member->name)->text = text.data;
}

static void list_queues(struct sheet *sheet)
{
    static const char *const axes[] = {"minImageTransferGranularity.width",
                                       "minImageTransferGranularity.height",
                                       "minImageTransferGranularity.depth"};
    /* A report may leave out the structures that extend a family. */
    bool extended = capability_set_recorded(sheet->set, PB_PART_STRUCTURES) &&
                    capability_set_recorded(sheet->other, PB_PART_STRUCTURES);
    for (size_t i = 0; i < sheet->tables->n_queue_families; i++) {
        const PbQueueFamily *family = sheet->tables->queue_families[i];
        const char *row = arena_printf(sheet->arena, "queueFamily[%zu]", i);
        add_flags(sheet, row, "flags", "VkQueueFlags", family->flags);
        add_number(sheet, row, "count", PB_COMPARISON_LARGER, family->count);
        add_number(sheet, row, "timestampValidBits", PB_COMPARISON_LARGER,
                   family->timestamp_valid_bits);
        /* Zero allows whole mip levels only, so smaller is not always better. */
        for (size_t axis = 0; axis < COUNT_OF(axes) && axis < family->n_transfer_granularity;
             axis++)
            add_number(sheet, row, axes[axis], PB_COMPARISON_EXACT,
                       family->transfer_granularity[axis]);
        for (size_t j = 0; j < family->n_properties && extended; j++)
            for (size_t k = 0; k < family->properties[j]->n_members; k++)
                list_queue_member(sheet, row, family->properties[j]->members[k]);
    }
}

static void list_formats(struct sheet *sheet)
{
    static const char features[] = "VkFormatFeatureFlags2";
    bool wide = capability_set_recorded(sheet->set, PB_PART_FORMAT_FLAGS2) &&
                capability_set_recorded(sheet->other, PB_PART_FORMAT_FLAGS2);
    uint64_t known = wide ? UINT64_MAX : LEGACY_FORMAT_FEATURES;
    for (size_t i = 0; i < sheet->tables->n_formats; i++) {
        const PbFormat *format = sheet->tables->formats[i];
        if (!capability_set_format(sheet->other, format->format)) {
            sheet->unknown++;
            continue;
        }
        const char *name = word(sheet, "VkFormat", format->format);
        const char *row = arena_printf(sheet->arena, "format(%s)", name);
        add_flags(sheet, row, "linear", features, format->linear & known);
        add_flags(sheet, row, "optimal", features, format->optimal & known);
        add_flags(sheet, row, "buffer", features, format->buffer & known);
        /* Only a probe records modifiers, and it records images with them. */
        if (!capability_set_recorded(sheet->other, PB_PART_IMAGES))
            continue;
        for (size_t j = 0; j < format->n_modifiers; j++)
            add_flags(sheet,
                      arena_printf(sheet->arena, "modifier(%s, 0x%" PRIx64 ")", name,
                                   format->modifiers[j]->modifier),
                      "features", features, format->modifiers[j]->features & known);
    }
}

struct handle_kind {
    const char *table, *handle_types, *features;
};

static void add_handle(struct sheet *sheet, const struct handle_kind *kind, uint32_t handle_type,
                       const char *qualifier, const PbExternalMemory *support)
{
    if (!support || !support->features)
        return;
    const char *row = arena_printf(sheet->arena, "external.%s(%s%s%s)", kind->table,
                                   word(sheet, kind->handle_types, handle_type),
                                   *qualifier ? ", " : "", qualifier);
    add_flags(sheet, row, NULL, kind->features, support->features);
    add_flags(sheet, row, "compatibleTypes", kind->handle_types, support->compatible_types);
    add_flags(sheet, row, "exportFromImportedTypes", kind->handle_types,
              support->export_from_imported_types);
}

static void list_handles(struct sheet *sheet)
{
    static const struct handle_kind buffers = {"buffer", "VkExternalMemoryHandleTypeFlags",
                                               "VkExternalMemoryFeatureFlags"};
    static const struct handle_kind semaphores = {"semaphore", "VkExternalSemaphoreHandleTypeFlags",
                                                  "VkExternalSemaphoreFeatureFlags"};
    static const struct handle_kind timelines = {"timelineSemaphore",
                                                 "VkExternalSemaphoreHandleTypeFlags",
                                                 "VkExternalSemaphoreFeatureFlags"};
    static const struct handle_kind fences = {"fence", "VkExternalFenceHandleTypeFlags",
                                              "VkExternalFenceFeatureFlags"};
    const PbCapabilitySet *tables = sheet->tables;
    for (size_t i = 0; i < tables->n_external_buffers; i++) {
        const PbExternalBuffer *row = tables->external_buffers[i];
        add_handle(sheet, &buffers, row->handle_type, word(sheet, "VkBufferUsageFlags", row->usage),
                   row->memory);
    }
    for (size_t i = 0; i < tables->n_external_semaphores; i++) {
        const PbExternalSemaphore *row = tables->external_semaphores[i];
        PbExternalMemory support = {.features = row->features,
                                    .compatible_types = row->compatible_types,
                                    .export_from_imported_types = row->export_from_imported_types};
        add_handle(sheet, row->timeline ? &timelines : &semaphores, row->handle_type, "", &support);
    }
    for (size_t i = 0; i < tables->n_external_fences; i++) {
        const PbExternalFence *row = tables->external_fences[i];
        PbExternalMemory support = {.features = row->features,
                                    .compatible_types = row->compatible_types,
                                    .export_from_imported_types = row->export_from_imported_types};
        add_handle(sheet, &fences, row->handle_type, "", &support);
    }
}

static void list_grids(struct sheet *sheet)
{
    for (size_t i = 0; i < sheet->tables->n_multisample_grids; i++) {
        const PbMultisampleGrid *grid = sheet->tables->multisample_grids[i];
        if (!grid->width && !grid->height)
            continue;
        const char *row = arena_printf(sheet->arena, "multisample(%u)", grid->samples);
        add_number(sheet, row, "width", PB_COMPARISON_LARGER, grid->width);
        add_number(sheet, row, "height", PB_COMPARISON_LARGER, grid->height);
    }
}

static void list_sparse_formats(struct sheet *sheet)
{
    size_t budget = CELL_LIMIT;
    for (size_t i = 0; i < sheet->tables->n_sparse_formats; i++) {
        const PbSparseFormat *sparse = sheet->tables->sparse_formats[i];
        const char *type = word(sheet, "VkImageType", sparse->type);
        for (size_t j = 0; j < sparse->n_formats && budget; j++, budget--) {
            if (!capability_set_format(sheet->other, sparse->formats[j]))
                continue;
            const char *row = arena_printf(sheet->arena, "sparse(%s, %s)",
                                           word(sheet, "VkFormat", sparse->formats[j]), type);
            add_flags(sheet, row, "sampleCounts", "VkSampleCountFlags", sparse->samples);
            add_flags(sheet, row, "usage", "VkImageUsageFlags", sparse->usage);
        }
    }
}

static void list_time_domains(struct sheet *sheet)
{
    for (size_t i = 0; i < sheet->tables->n_time_domains; i++) {
        const char *domain = word(sheet, "VkTimeDomainKHR", sheet->tables->time_domains[i]);
        add_supported(sheet, arena_printf(sheet->arena, "timeDomain(%s)", domain));
    }
}

static void add_matrix(struct sheet *sheet, const char *table, const PbCooperativeMatrix *shape)
{
    static const char types[] = "VkComponentTypeKHR";
    add_supported(sheet,
                  arena_printf(sheet->arena, "%s(%u, %u, %u, %s, %s, %s, %s, %s)%s", table,
                               shape->m, shape->n, shape->k, word(sheet, types, shape->a_type),
                               word(sheet, types, shape->b_type), word(sheet, types, shape->c_type),
                               word(sheet, types, shape->result_type),
                               word(sheet, "VkScopeKHR", shape->scope),
                               shape->saturating ? ".saturating" : ""));
}

static void list_matrices(struct sheet *sheet)
{
    for (size_t i = 0; i < sheet->tables->n_cooperative_matrices; i++)
        add_matrix(sheet, "cooperativeMatrix", sheet->tables->cooperative_matrices[i]);
    for (size_t i = 0; i < sheet->tables->n_nv_cooperative_matrices; i++)
        add_matrix(sheet, "cooperativeMatrixNV", sheet->tables->nv_cooperative_matrices[i]);
}

static void list_layered_apis(struct sheet *sheet)
{
    struct buffer text = {.arena = sheet->arena};
    for (size_t i = 0; i < sheet->tables->n_layered_apis; i++) {
        const PbLayeredApi *layer = sheet->tables->layered_apis[i];
        buffer_printf(&text, "%s%s on %s", i ? ", " : "",
                      word(sheet, "VkPhysicalDeviceLayeredApiKHR", layer->api), layer->device_name);
    }
    add_cell(sheet, "layeredApis", NULL)->text = text.size ? text.data : "none";
}

static const struct table {
    PbPart part;
    PbArea area;
    const char *title;
    void (*list)(struct sheet *);
} tables[] = {
    {PB_PART_MEMORY, PB_AREA_MEMORY, "memory", list_memory},
    {PB_PART_QUEUES, PB_AREA_QUEUE, "queues", list_queues},
    {PB_PART_FORMATS, PB_AREA_FORMAT, "formats", list_formats},
    {PB_PART_EXTERNAL, PB_AREA_EXTERNAL, "external handles", list_handles},
    {PB_PART_MULTISAMPLE, PB_AREA_IMAGE, "multisample grids", list_grids},
    {PB_PART_SPARSE, PB_AREA_IMAGE, "sparse formats", list_sparse_formats},
    {PB_PART_TIME_DOMAINS, PB_AREA_OTHER, "time domains", list_time_domains},
    {PB_PART_COOPERATIVE_MATRICES, PB_AREA_OTHER, "cooperative matrices", list_matrices},
    {PB_PART_LAYERED_APIS, PB_AREA_OTHER, "layered APIs", list_layered_apis},
};

static const char *cell_text(struct sheet *sheet, const struct cell *cell)
{
    if (!cell || cell->text)
        return cell ? cell->text : "";
    if (!cell->flags_type)
        return arena_printf(sheet->arena, "%" PRIu64, cell->value);
    struct buffer text = {.arena = sheet->arena};
    catalog_enum_format(catalog_enum(sheet->set->catalog, cell->flags_type), true, cell->value,
                        &text);
    return buffer_text(&text);
}

static PbEffect cell_effect(const struct cell *before, const struct cell *after)
{
    if (!before || !after)
        return after ? PB_EFFECT_BETTER : PB_EFFECT_WORSE;
    if (before->text || after->text) {
        bool equal = before->text && after->text && strcmp(before->text, after->text) == 0;
        return equal ? PB_EFFECT_UNSPECIFIED : PB_EFFECT_CHANGED;
    }
    if (after->flags_type)
        return effect_of_flags(after->flags_type, before->value, after->value);
    return effect_of(PB_VALUE_TYPE_UNSIGNED, after->comparison, before->value, after->value);
}

static void compare_sheets(struct differ *differ, PbArea area, struct sheet *before,
                           struct sheet *after)
{
    size_t cursor = 0;
    for (const struct cell *cell; (cell = map_next(&before->cells, &cursor));) {
        const struct cell *later = map_get_text(&after->cells, cell->name);
        PbEffect effect = cell_effect(cell, later);
        if (!effect)
            continue;
        PbDifference *difference = differ_add(differ, area, cell->name, cell_text(before, cell),
                                              cell_text(after, later), effect);
        if (later && later->flags_type)
            difference->detail = differ_bits(differ, later->flags_type, cell->value, later->value);
    }
    cursor = 0;
    for (const struct cell *cell; (cell = map_next(&after->cells, &cursor));)
        if (!map_get_text(&before->cells, cell->name))
            differ_add(differ, area, cell->name, "", cell_text(after, cell), PB_EFFECT_BETTER);
}

void diff_tables(struct differ *differ)
{
    struct arena *scratch = differ->scratch;
    for (const struct table *table = tables; table < tables + COUNT_OF(tables); table++) {
        if (!differ_has_part(differ, table->part, table->title))
            continue;
        struct sheet before = {
            scratch, differ->before, differ->after, differ->before_tables, {.arena = scratch}, 0};
        struct sheet after = {
            scratch, differ->after, differ->before, differ->after_tables, {.arena = scratch}, 0};
        table->list(&before);
        table->list(&after);
        compare_sheets(differ, table->area, &before, &after);
        differ_skip(differ, before.unknown + after.unknown, "format");
    }
}

#include "client/catalog/spirv_table.h"

#include <stdlib.h>

#include "client/base/text.h"
#include "client/catalog/compiler.h"
#include "client/catalog/xml_tree.h"

const struct catalog_spirv *catalog_spirv(const struct catalog *catalog, const char *name)
{
    return bsearch(&name, catalog->spirv_entries, catalog->spirv_entry_count,
                   sizeof *catalog->spirv_entries, text_order);
}

struct catalog_spirv *spirv_table_add(struct registry *registry, const char *name)
{
    struct catalog_spirv *entry = map_get_text(&registry->spirv, name);
    if (!entry) {
        entry = ARENA_NEW(registry->arena, struct catalog_spirv);
        entry->name = name;
        map_put_text(&registry->spirv, name, entry);
    }
    return entry;
}

void spirv_table_enable(struct registry *registry, struct catalog_spirv *entry, const char *enable)
{
    const char **enables = (const char **)entry->enables;
    if (entry->enable_count < PROVIDER_LIMIT)
        ARENA_APPEND(registry->arena, enables, entry->enable_count, enable);
    entry->enables = enables;
}

/* NULL if the attribute is absent or no name. */
static const char *name_in(const struct xml_element *element, const char *attribute)
{
    const char *name = xml_attribute(element, attribute);
    return registry_is_name(name) ? name : NULL;
}

static const char *enable_text(struct arena *arena, const struct xml_element *enable)
{
    /* Registries write both VK_VERSION_1_3 and VK_API_VERSION_1_3. */
    const char *version = name_in(enable, "version");
    const char *digits = version ? strstr(version, "VERSION_") : NULL;
    uint32_t packed;
    if (digits && registry_parse_version(digits + strlen("VERSION_"), &packed))
        return arena_printf(arena, "%u.%u", API_MAJOR(packed), API_MINOR(packed));
    if (name_in(enable, "struct") && name_in(enable, "feature"))
        return arena_printf(arena, "%s.%s", name_in(enable, "struct"), name_in(enable, "feature"));
    if (name_in(enable, "property") && name_in(enable, "member") && name_in(enable, "value"))
        return arena_printf(arena, "%s.%s=%s", name_in(enable, "property"),
                            name_in(enable, "member"), name_in(enable, "value"));
    return name_in(enable, "extension");
}

void spirv_table_read_xml(struct registry *registry, const struct xml_element *section)
{
    for (const struct xml_element *row = section->children; row; row = row->next) {
        const char *name = name_in(row, "name");
        XML_FOR_EACH (enable, row, "enable") {
            const char *text = enable_text(registry->arena, enable);
            if (name && text)
                spirv_table_enable(registry, spirv_table_add(registry, name), text);
        }
    }
}

void compile_spirv_table(struct compiler *compiler)
{
    const struct map *known = &compiler->registry->spirv;
    struct catalog_spirv *entries =
        ARENA_ARRAY(compiler->arena, struct catalog_spirv, known->count);
    size_t count = 0;
    size_t cursor = 0;
    for (const struct catalog_spirv *entry; (entry = map_next(known, &cursor));) {
        const char **enables = ARENA_ARRAY(compiler->arena, const char *, entry->enable_count);
        for (size_t i = 0; i < entry->enable_count; i++)
            enables[i] = compiler_keep_text(compiler, entry->enables[i]);
        entries[count++] = (struct catalog_spirv){compiler_keep_text(compiler, entry->name),
                                                  entry->number, enables, entry->enable_count};
    }
    qsort(entries, count, sizeof *entries, text_order);
    compiler->catalog->spirv_entries = entries;
    compiler->catalog->spirv_entry_count = count;
}

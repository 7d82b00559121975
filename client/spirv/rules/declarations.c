/* What a module declares of itself, looked up in the catalog's SPIR-V tables. */
#include "client/base/text.h"
#include "client/catalog/spirv_table.h"
#include "client/spirv/rules/capabilities.h"
#include "client/spirv/rules/rules.h"

struct choices {
    uint32_t api_version; /* the least that is enough, or 0 */
    const char **items;
    size_t count;
    const char *feature; /* the first that is one */
};

static void need_spirv_version(struct needs *needs)
{
    /* The minor version of Vulkan that takes each minor version of SPIR-V. */
    static const uint8_t vulkan_minors[] = {0, 1, 1, 1, 1, 2, 3};
    uint32_t minor = needs->module->version >> 8 & 0xff;
    const char *cause = arena_printf(needs->module->arena, "SPIR-V 1.%u", minor);
    if (minor >= sizeof vulkan_minors) {
        need_unknown(needs, cause, "a version that is newer than gpucap");
        return;
    }
    need_version(needs, API_VERSION(1, vulkan_minors[minor]), cause);
    if (minor == 4)
        need_any(needs, API_VERSION(1, 2), (const char *[]){"VK_KHR_spirv_1_4"}, 1, cause);
}

static const char *property_text(const struct needs *needs, const char *name, const char *value)
{
    const struct catalog_fact *fact = catalog_fact(needs->catalog, name);
    if (!fact || fact->type == PB_VALUE_TYPE_BOOLEAN)
        return need_fact_text(needs, name);
    struct arena *arena = needs->module->arena;
    uint64_t bits;
    if (fact->type != PB_VALUE_TYPE_FLAGS ||
        !catalog_enum_value(catalog_enum(needs->catalog, fact->type_name), value, &bits))
        return need_unknown_text(arena, value);
    return arena_printf(arena, "%s has %s", fact->name,
                        catalog_enum_text(arena, needs->catalog, fact->type_name, bits));
}

/* A vendor's extension that stands in for a core feature must not bring back a device
 * on which a kernel withdrew that feature. */
static const char *extension_text(const struct needs *needs, const char *name, const char *feature)
{
    const char *text = need_extension_text(needs, name);
    if (!feature || text_starts_with(name, "VK_KHR_") || text_starts_with(name, "VK_EXT_"))
        return text;
    return arena_printf(needs->module->arena, "(%s and not advertised(%s))", text, feature);
}

static void add_choice(const struct needs *needs, struct choices *choices, const char *enable)
{
    struct arena *arena = needs->module->arena;
    const char *equals = strchr(enable, '=');
    const char *text;
    if (enable[0] >= '1' && enable[0] <= '9' && enable[1] == '.') {
        uint32_t version = API_VERSION(enable[0] - '0', enable[2] - '0');
        if (!choices->api_version || version < choices->api_version)
            choices->api_version = version;
        return;
    }
    if (equals) {
        text = property_text(needs, arena_copy(arena, enable, equals - enable), equals + 1);
    } else if (strchr(enable, '.')) {
        text = need_fact_text(needs, enable);
        if (!choices->feature && catalog_fact(needs->catalog, enable))
            choices->feature = text;
    } else {
        text = extension_text(needs, enable, choices->feature);
    }
    for (size_t i = 0; i < choices->count; i++)
        if (strcmp(choices->items[i], text) == 0)
            return;
    ARENA_APPEND(arena, choices->items, choices->count, text);
}

static void add_choices(const struct needs *needs, struct choices *choices,
                        const struct catalog_spirv *entry)
{
    for (size_t i = 0; entry && i < entry->enable_count; i++)
        add_choice(needs, choices, entry->enables[i]);
}

static void need_choice(struct needs *needs, const struct choices *choices, const char *cause)
{
    if (choices->api_version == API_VERSION(1, 0))
        return;
    if (choices->api_version || choices->count)
        need_any(needs, choices->api_version, choices->items, choices->count, cause);
    else
        need_unknown(needs, arena_printf(needs->module->arena, "SPIR-V %s", cause),
                     "the catalog knows no way to enable it");
}

/* A number may have several names, and a registry may list it under any of them. */
static void need_capability(struct needs *needs, const uint32_t *number, struct map *seen)
{
    struct arena *arena = needs->module->arena;
    if (map_get(seen, number, sizeof *number))
        return;
    map_put(seen, number, sizeof *number, (void *)number);

    struct choices choices = {0};
    const char *name = NULL;
    for (size_t i = 0; *number && i < needs->catalog->spirv_entry_count; i++) {
        const struct catalog_spirv *entry = &needs->catalog->spirv_entries[i];
        if (entry->number == *number) {
            name = entry->name;
            add_choices(needs, &choices, entry);
        }
    }
    const struct capability *known = NULL;
    for (const struct capability *row = spirv_capabilities; row->name; row++) {
        if (row->number == *number) {
            known = known ? known : row;
            add_choices(needs, &choices, catalog_spirv(needs->catalog, row->name));
        }
    }
    name = name ? name : known ? known->name : arena_printf(arena, "%u", *number);
    need_choice(needs, &choices, arena_printf(arena, "capability %s", name));
    for (size_t i = 0; known && i < known->implied_count; i++)
        need_capability(needs, &known->implied[i], seen);
}

void rules_for_declarations(struct needs *needs)
{
    struct module *module = needs->module;
    need_spirv_version(needs);
    struct map seen = {.arena = module->arena};
    for (size_t i = 0; i < module->capabilities.count && !module->fault; i++)
        need_capability(needs, &module->capabilities.items[i][1], &seen);
    for (size_t i = 0; i < module->extensions.count && !module->fault; i++) {
        const char *name = module_string(module, module->extensions.items[i], 1, NULL);
        struct choices choices = {0};
        if (text_starts_with(name, "SPV_"))
            add_choices(needs, &choices, catalog_spirv(needs->catalog, name));
        need_choice(needs, &choices, arena_printf(module->arena, "extension %s", name));
    }
}

bool rules_declares_extension(struct module *module, const char *name)
{
    /* scan_next() has seen that each ends within its instruction. */
    for (size_t i = 0; i < module->extensions.count; i++)
        if (strcmp((const char *)&module->extensions.items[i][1], name) == 0)
            return true;
    return false;
}

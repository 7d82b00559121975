#include "client/report/catalog_listing.h"

#include <stdlib.h>
#include <string.h>

#include "client/audit/builtin_requirements.h"
#include "client/base/array.h"
#include "client/base/map.h"
#include "client/facts/names.h"
#include "client/report/preset_listing.h"

static const struct {
    const char *name;
    bool basic;
} kernels[] = {
#define KERNEL(name, basic) {#name, basic},
#define MEASUREMENT(name, unit)
#include "client/snapshot/kernels.def"
#undef KERNEL
#undef MEASUREMENT
};

static const char *const parameter_types[] = {
    "VkBufferUsageFlags",
    "VkComponentTypeKHR",
    "VkExternalFenceHandleTypeFlags",
    "VkExternalMemoryHandleTypeFlags",
    "VkExternalSemaphoreHandleTypeFlags",
    "VkFormat",
    "VkImageCreateFlags",
    "VkImageTiling",
    "VkImageType",
    "VkImageUsageFlags",
    "VkMemoryPropertyFlags",
    "VkQueueFlags",
    "VkSampleCountFlags",
    "VkScopeKHR",
    "VkTimeDomainKHR",
};

struct lister {
    struct arena *arena;
    PbCatalogName **names;
    size_t count;
    struct map listed; /* the names, and the hashes of the sets that were searched */
};

/* NULL if the name is there already. */
static PbCatalogName *add_name(struct lister *lister, const char *name, PbNameKind kind)
{
    if (map_get_text(&lister->listed, name))
        return NULL;
    PbCatalogName *entry = PB_NEW(lister->arena, PbCatalogName);
    entry->name = (char *)name;
    entry->kind = kind;
    entry->type = PB_VALUE_TYPE_BOOLEAN;
    entry->comparison = PB_COMPARISON_LARGER;
    entry->count = 1;
    map_put_text(&lister->listed, name, entry);
    ARENA_APPEND(lister->arena, lister->names, lister->count, entry);
    return entry;
}

static char *provider_text(struct arena *arena, const struct catalog_provider *provider)
{
    struct buffer text = {.arena = arena};
    if (provider->api_version)
        buffer_printf(&text, "Vulkan %u.%u", API_MAJOR(provider->api_version),
                      API_MINOR(provider->api_version));
    if (provider->extension)
        buffer_printf(&text, "%s%s", text.size ? " + " : "", provider->extension);
    if (provider->also_extension)
        buffer_printf(&text, " + %s", provider->also_extension);
    return buffer_text(&text);
}

static void add_fact(struct lister *lister, const struct catalog_fact *fact, const char *summary)
{
    struct arena *arena = lister->arena;
    PbCatalogName *entry =
        add_name(lister, fact->name, fact->feature ? PB_NAME_KIND_FEATURE : PB_NAME_KIND_PROPERTY);
    if (!entry)
        return;
    entry->type = fact->type;
    entry->type_name = (char *)fact->type_name;
    entry->comparison = fact->comparison;
    entry->count = fact->count;
    entry->structure = (char *)fact->structure;
    entry->summary = (char *)summary;
    for (size_t i = 0; i < fact->component_count; i++)
        PB_APPEND(arena, entry, components, (char *)fact->components[i]);
    for (size_t i = 0; i < fact->provider_count; i++)
        PB_APPEND(arena, entry, providers, provider_text(arena, &fact->providers[i]));
}

static void add_extension(struct lister *lister, const struct catalog_extension *extension)
{
    PbCatalogName *entry = add_name(lister, extension->name, PB_NAME_KIND_EXTENSION);
    if (!entry)
        return;
    entry->summary = extension->instance ? "an instance extension" : "a device extension";
    if (extension->promoted_to)
        entry->summary =
            arena_printf(lister->arena, "%s, part of Vulkan %u.%u", entry->summary,
                         API_MAJOR(extension->promoted_to), API_MINOR(extension->promoted_to));
}

static void add_own_names(struct lister *lister)
{
    struct arena *arena = lister->arena;
    size_t count;
    const struct extra_name *extras = extra_names(arena, &count);
    for (size_t i = 0; i < count; i++) {
        PbCatalogName *entry =
            add_name(lister, extras[i].name,
                     extras[i].has_parameters ? PB_NAME_KIND_TABLE : PB_NAME_KIND_DERIVED);
        if (!entry)
            continue;
        entry->type = extras[i].type;
        entry->type_name = arena_text(arena, extras[i].type_name);
        entry->comparison = extras[i].comparison;
        entry->summary = arena_text(arena, extras[i].summary);
    }
    for (size_t i = 0; i < COUNT_OF(kernels); i++) {
        const char *name = arena_printf(arena, "verified(%s)", kernels[i].name);
        PbCatalogName *entry = add_name(lister, name, PB_NAME_KIND_KERNEL);
        if (entry)
            entry->summary =
                kernels[i].basic ? "a basic kernel passed" : "an optional kernel passed";
    }
    for (size_t i = 0; builtin_requirement_name(i); i++) {
        const char *name = arena_printf(arena, "profile(%s)", builtin_requirement_name(i));
        PbCatalogName *entry = add_name(lister, name, PB_NAME_KIND_REQUIREMENT);
        if (entry)
            entry->summary = "the limits that the specification requires are met";
    }
    const PbPresetList *presets = preset_listing(arena, NULL, NULL, NULL);
    for (size_t i = 0; i < presets->n_presets; i++) {
        const char *name = arena_printf(arena, "preset(%s)", presets->presets[i]->name);
        PbCatalogName *entry = add_name(lister, name, PB_NAME_KIND_REQUIREMENT);
        if (entry)
            entry->summary = presets->presets[i]->summary;
    }
}

static void add_set(struct lister *lister, const struct capability_set *set)
{
    if (map_get(&lister->listed, set->hash, HASH_SIZE))
        return;
    map_put(&lister->listed, set->hash, HASH_SIZE, (void *)set);
    for (size_t i = 0; i < set->value_count; i++)
        add_fact(lister, set->values[i].fact, "known only from the devices that report it");
    for (size_t i = 0; i < set->extension_count; i++)
        add_extension(lister, &(struct catalog_extension){.name = set->extensions[i]});
    for (size_t i = 0; i < set->instance_extension_count; i++)
        add_extension(lister, &(struct catalog_extension){.name = set->instance_extensions[i],
                                                          .instance = true});
}

static void add_inventory(struct lister *lister, const gpucap_inventory *inventory)
{
    for (size_t i = 0; i < inventory->node_count; i++) {
        const gpucap_node *node = inventory->nodes[i];
        for (size_t j = 0; j < node->device_count; j++)
            for (size_t k = 0; k < node->devices[j].view_count; k++)
                add_set(lister, node->devices[j].views[k].kind->set);
    }
}

static bool selected(const PbCatalogName *entry, const struct catalog_query *query)
{
    const char *search = query->search ? query->search : "";
    bool found = strcasestr(entry->name, search) || strcasestr(entry->structure, search) ||
                 strcasestr(entry->summary, search);
    for (size_t i = 0; i < entry->n_providers && !found; i++)
        found = strcasestr(entry->providers[i], search) != NULL;
    return found && (!query->kind || query->kind == entry->kind);
}

static int name_order(const void *left_pointer, const void *right_pointer)
{
    const PbCatalogName *left = *(PbCatalogName *const *)left_pointer;
    const PbCatalogName *right = *(PbCatalogName *const *)right_pointer;
    if (left->kind != right->kind)
        return left->kind < right->kind ? -1 : 1;
    return strcmp(left->name, right->name);
}

static PbCatalogEnum *describe_enum(struct arena *arena, const struct catalog_enum *type)
{
    PbCatalogEnum *entry = PB_NEW(arena, PbCatalogEnum);
    entry->name = (char *)type->name;
    entry->flags = type->flags;
    for (size_t i = 0; i < type->value_count; i++) {
        struct buffer name = {.arena = arena};
        if (type->values[i].alias)
            continue;
        catalog_enum_format(type, false, type->values[i].value, &name);
        PB_APPEND(arena, entry, values, buffer_text(&name));
    }
    return entry;
}

static void add_enums(struct arena *arena, const struct catalog *catalog, PbCatalogListing *listing)
{
    bool *wanted = ARENA_ARRAY(arena, bool, catalog->enum_count);
    bool has_tables = false;
    for (size_t i = 0; i < listing->n_names; i++) {
        const struct catalog_enum *type = catalog_enum(catalog, listing->names[i]->type_name);
        has_tables |= listing->names[i]->kind == PB_NAME_KIND_TABLE;
        if (!type)
            continue;
        wanted[type - catalog->enums] = true;
        listing->names[i]->type_name = (char *)type->name;
    }
    for (size_t i = 0; i < COUNT_OF(parameter_types) && has_tables; i++) {
        const struct catalog_enum *type = catalog_enum(catalog, parameter_types[i]);
        if (type)
            wanted[type - catalog->enums] = true;
    }
    for (size_t i = 0; i < catalog->enum_count; i++)
        if (wanted[i])
            PB_APPEND(arena, listing, enums, describe_enum(arena, &catalog->enums[i]));
}

PbCatalogListing *catalog_listing(struct arena *arena, const struct catalog *catalog,
                                  const gpucap_inventory *inventory,
                                  const struct catalog_query *query)
{
    struct lister lister = {.arena = arena, .listed = {.arena = arena}};
    for (size_t i = 0; i < catalog->fact_count; i++)
        add_fact(&lister, &catalog->facts[i], "");
    for (size_t i = 0; i < catalog->extension_count; i++)
        add_extension(&lister, &catalog->extensions[i]);
    add_own_names(&lister);
    if (inventory)
        add_inventory(&lister, inventory);
    if (lister.count)
        qsort(lister.names, lister.count, sizeof(PbCatalogName *), name_order);

    PbCatalogListing *listing = PB_NEW(arena, PbCatalogListing);
    uint32_t version = catalog->registry_version;
    listing->registry_version =
        arena_printf(arena, "%u.%u.%u", API_MAJOR(version), API_MINOR(version), API_PATCH(version));
    listing->api_version = arena_printf(arena, "%u.%u", API_MAJOR(catalog->api_version),
                                        API_MINOR(catalog->api_version));
    for (size_t i = 0; i < lister.count; i++) {
        if (!selected(lister.names[i], query) || listing->total++ < query->offset)
            continue;
        if (query->limit && listing->n_names == query->limit)
            listing->next_offset = query->offset + query->limit;
        else
            PB_APPEND(arena, listing, names, lister.names[i]);
    }
    add_enums(arena, catalog, listing);
    return listing;
}

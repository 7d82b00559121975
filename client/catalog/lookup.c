#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/catalog/name_index.h"
#include "client/catalog/registry.h"

const struct catalog_structure *catalog_structure(const struct catalog *catalog, const char *name)
{
    const struct catalog_name *found =
        name_index_find(catalog->structure_names, catalog->structure_name_count, name);
    return found ? &catalog->structures[found->index] : NULL;
}

const struct catalog_member *catalog_member(const struct catalog_structure *structure,
                                            const char *name)
{
    for (size_t i = 0; i < structure->member_count; i++)
        if (name_order(structure->members[i].name, name, SIZE_MAX) == 0)
            return &structure->members[i];
    return NULL;
}

static const struct catalog_fact *qualified_fact(const struct catalog *catalog, const char *name,
                                                 const char *dot)
{
    static const char prefix[] = "VkPhysicalDevice";
    char full[sizeof prefix + NAME_LENGTH_LIMIT];
    if (dot - name > NAME_LENGTH_LIMIT)
        return NULL;
    snprintf(full, sizeof full, "%s%.*s", prefix, (int)(dot - name), name);
    const struct catalog_structure *structure = catalog_structure(catalog, full + strlen(prefix));
    if (!structure)
        structure = catalog_structure(catalog, full);
    if (!structure || structure->role == ROLE_QUEUE_FAMILY)
        return NULL;
    const struct catalog_member *member = catalog_member(structure, dot + 1);
    return member ? member->fact : NULL;
}

const struct catalog_fact *catalog_fact(const struct catalog *catalog, const char *name)
{
    const char *dot = strchr(name, '.');
    if (dot)
        return qualified_fact(catalog, name, dot);
    const struct catalog_name *found =
        name_index_find(catalog->fact_names, catalog->fact_name_count, name);
    return found ? &catalog->facts[found->index] : NULL;
}

const struct catalog_enum *catalog_enum(const struct catalog *catalog, const char *name)
{
    const struct catalog_name *found =
        name_index_find(catalog->enum_names, catalog->enum_name_count, name);
    return found ? &catalog->enums[found->index] : NULL;
}

const struct catalog_extension *catalog_extension(const struct catalog *catalog, const char *name)
{
    const struct catalog_name *found =
        name_index_find(catalog->extension_names, catalog->extension_count, name);
    return found ? &catalog->extensions[found->index] : NULL;
}

static int format_order(const void *wanted, const void *entry)
{
    uint32_t left = *(const uint32_t *)wanted;
    uint32_t right = ((const struct catalog_format *)entry)->format;
    return (left > right) - (left < right);
}

const struct catalog_format *catalog_format(const struct catalog *catalog, uint32_t format)
{
    return bsearch(&format, catalog->formats, catalog->format_count, sizeof *catalog->formats,
                   format_order);
}

bool catalog_provided(const struct catalog_provider *providers, size_t count, uint32_t api_version,
                      bool (*has_extension)(const void *context, const char *name),
                      const void *context)
{
    for (size_t i = 0; i < count; i++) {
        const struct catalog_provider *provider = &providers[i];
        if (provider->api_version <= api_version &&
            (!provider->extension || has_extension(context, provider->extension)) &&
            (!provider->also_extension || has_extension(context, provider->also_extension)))
            return true;
    }
    return false;
}

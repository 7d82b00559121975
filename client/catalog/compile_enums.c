#include <stdlib.h>
#include <string.h>

#include "client/base/text.h"
#include "client/catalog/compiler.h"
#include "client/catalog/name_index.h"

/* Replaces the first "Flags" in a type's name. */
static const char *respell_flags(struct arena *arena, const char *name, const char *replacement)
{
    const char *flags = strstr(name, "Flags");
    if (!flags)
        return name;
    return arena_printf(arena, "%.*s%s%s", (int)(flags - name), name, replacement,
                        flags + strlen("Flags"));
}

/* The prefix is the words that spell the type's name: VK_IMAGE_USAGE_ for VkImageUsage. */
static size_t prefix_length(const char *type_name, const char *name)
{
    const char *word = name;
    for (size_t length = strcspn(word, "_"); word[length]; length = strcspn(word, "_")) {
        if (name_order(word, type_name, length) != 0)
            break;
        type_name += length;
        word += length + 1;
    }
    return word - name;
}

static size_t stem_length(const struct registry *registry, const char *stem)
{
    const char *last = strrchr(stem, '_');
    size_t length =
        last && map_get_text(&registry->tags, last + 1) ? (size_t)(last - stem) : strlen(stem);
    size_t bit = strlen("_BIT");
    return length > bit && memcmp(stem + length - bit, "_BIT", bit) == 0 ? length - bit : length;
}

static int value_order(const void *left_value, const void *right_value)
{
    const struct registry_value *left = left_value;
    const struct registry_value *right = right_value;
    if (left->value != right->value)
        return left->value < right->value ? -1 : 1;
    if (left->standing != right->standing)
        return left->standing > right->standing ? -1 : 1;
    return strcmp(left->name, right->name);
}

static struct registry_value *resolved_values(struct arena *scratch,
                                              const struct registry_type *type, size_t *count)
{
    struct registry_value *values = ARENA_ARRAY(scratch, struct registry_value, type->value_count);
    *count = 0;
    for (size_t i = 0; i < type->value_count; i++) {
        values[*count] = *type->values[i];
        *count += registry_resolve(type, type->values[i], &values[*count].value);
    }
    qsort(values, *count, sizeof *values, value_order);
    return values;
}

static int index_order(const void *left, const void *right, void *enumerants)
{
    const struct catalog_enumerant *values = enumerants;
    return strcmp(values[*(const uint16_t *)left].name, values[*(const uint16_t *)right].name);
}

/* Sets the providers of the run of equal values that starts at `first`. */
static void share_providers(struct compiler *compiler, const struct registry_value *values,
                            size_t first, size_t count, struct catalog_enumerant *enumerants)
{
    struct providers providers = {0};
    size_t end = first;
    for (; end < count && values[end].value == values[first].value; end++)
        providers_merge(compiler->registry->arena, &providers, values[end].providers);
    const struct catalog_provider *kept = compiler_keep_providers(compiler, providers);
    for (size_t i = first; i < end; i++) {
        enumerants[i].providers = kept;
        enumerants[i].provider_count = providers.count;
    }
}

static struct catalog_enum compile_enum(struct compiler *compiler, const struct registry_type *type)
{
    struct registry *registry = compiler->registry;
    size_t count;
    const struct registry_value *values = resolved_values(registry->arena, type, &count);
    const char *spelling = respell_flags(registry->arena, type->name, "");
    struct catalog_enumerant *enumerants =
        ARENA_ARRAY(compiler->arena, struct catalog_enumerant, count);
    uint16_t *by_name = ARENA_ARRAY(compiler->arena, uint16_t, count);
    for (size_t i = 0; i < count; i++) {
        struct catalog_enumerant *enumerant = &enumerants[i];
        enumerant->name = compiler_keep_text(compiler, values[i].name);
        enumerant->value = values[i].value;
        enumerant->alias = i > 0 && values[i - 1].value == values[i].value;
        enumerant->stem_start = prefix_length(spelling, enumerant->name);
        enumerant->stem_length = stem_length(registry, enumerant->name + enumerant->stem_start);
        if (!enumerant->alias)
            share_providers(compiler, values, i, count, enumerants);
        by_name[i] = i;
    }
    qsort_r(by_name, count, sizeof *by_name, index_order, enumerants);
    return (struct catalog_enum){compiler_keep_text(compiler, type->name),
                                 type->category == CATEGORY_FLAGS, enumerants, count, by_name};
}

/* The 64-bit format features keep the bits of the older ones, so both names will do. */
static void adopt_older_format_features(struct registry *registry)
{
    const struct registry_type *older = registry_type(registry, "VkFormatFeatureFlags");
    struct registry_type *newer = registry_type(registry, "VkFormatFeatureFlags2");
    for (size_t i = 0; older && newer && older != newer && i < older->value_count; i++) {
        uint64_t number;
        if (registry_resolve(older, older->values[i], &number))
            registry_add_value(registry, newer, older->values[i]->name)->value = number;
    }
}

static void index_name(struct compiler *compiler, struct catalog_name **names, const char *name,
                       uint32_t index)
{
    size_t *count = &compiler->catalog->enum_name_count;
    const char *bits = respell_flags(compiler->registry->arena, name, "FlagBits");
    ARENA_APPEND(compiler->arena, *names, *count,
                 (struct catalog_name){compiler_keep_text(compiler, name), index});
    if (bits != name)
        ARENA_APPEND(compiler->arena, *names, *count,
                     (struct catalog_name){compiler_keep_text(compiler, bits), index});
}

static void index_enums(struct compiler *compiler)
{
    struct catalog *catalog = compiler->catalog;
    struct catalog_name *names = NULL;
    for (uint32_t i = 0; i < catalog->enum_count; i++) {
        const struct registry_type *type =
            map_get_text(&compiler->registry->type_names, catalog->enums[i].name);
        index_name(compiler, &names, type->name, i);
        for (size_t j = 0; j < type->alias_count; j++)
            index_name(compiler, &names, type->aliases[j], i);
    }
    name_index_sort(names, catalog->enum_name_count);
    catalog->enum_names = names;
}

/* A format that vk.xml does not describe, as the supplement's, is plain color. */
static void compile_formats(struct compiler *compiler)
{
    struct catalog *catalog = compiler->catalog;
    const struct catalog_enum *type = catalog_enum(catalog, "VkFormat");
    size_t count = type ? type->value_count : 0;
    struct catalog_format *formats = ARENA_ARRAY(compiler->arena, struct catalog_format, count);
    catalog->formats = formats;
    for (size_t i = 0; i < count; i++) {
        const struct catalog_enumerant *value = &type->values[i];
        if (!value->value || value->value > UINT32_MAX)
            continue;
        if (!value->alias)
            formats[catalog->format_count++] =
                (struct catalog_format){.color = true, .plane_count = 1};
        struct catalog_format *format = &formats[catalog->format_count - 1];
        const struct catalog_format *described =
            map_get_text(&compiler->registry->formats, value->name);
        if (described)
            *format = *described;
        format->format = value->value;
        format->providers = value->providers;
        format->provider_count = value->provider_count;
    }
}

void compile_enums(struct compiler *compiler)
{
    struct registry *registry = compiler->registry;
    adopt_older_format_features(registry);
    struct catalog_enum *enums = NULL;
    size_t count = 0;
    for (size_t i = 0; i < registry->type_count; i++) {
        const struct registry_type *type = registry->types[i];
        /* VkStructureType is a third of all values, and no fact has that type. */
        if (type->category != CATEGORY_STRUCTURE && type->value_count &&
            strcmp(type->name, "VkStructureType") != 0)
            ARENA_APPEND(compiler->arena, enums, count, compile_enum(compiler, type));
    }
    if (count)
        qsort(enums, count, sizeof *enums, text_order);
    compiler->catalog->enums = enums;
    compiler->catalog->enum_count = count;
    index_enums(compiler);
    compile_formats(compiler);
}

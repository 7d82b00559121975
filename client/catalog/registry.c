#include "client/catalog/registry.h"

#include <stdio.h>
#include <string.h>

#include "client/base/text.h"

enum {
    ALIAS_CHAIN_LIMIT = 8
};

struct registry *registry_new(struct arena *arena)
{
    struct registry *registry = ARENA_NEW(arena, struct registry);
    registry->arena = arena;
    registry->type_names.arena = arena;
    registry->extensions.arena = arena;
    registry->formats.arena = arena;
    registry->tags.arena = arena;
    registry->spirv.arena = arena;
    registry->codecs.arena = arena;
    return registry;
}

bool registry_is_name(const char *name)
{
    if (!name)
        return false;
    size_t length = strspn(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_");
    return length && length <= NAME_LENGTH_LIMIT && !name[length];
}

struct registry_type *registry_type(const struct registry *registry, const char *name)
{
    const char *bits = strstr(name, "FlagBits");
    if (!bits)
        return map_get_text(&registry->type_names, name);
    char flags[NAME_LENGTH_LIMIT + 1];
    snprintf(flags, sizeof flags, "%.*sFlags%s", (int)(bits - name), name,
             bits + strlen("FlagBits"));
    return map_get_text(&registry->type_names, flags);
}

struct registry_member *registry_member(const struct registry_type *type, const char *name)
{
    for (size_t i = 0; i < type->member_count; i++)
        if (strcmp(type->members[i].name, name) == 0)
            return &type->members[i];
    return NULL;
}

struct registry_type *registry_add_type(struct registry *registry, const char *name,
                                        enum type_category category)
{
    struct registry_type *type = registry_type(registry, name);
    if (type)
        return type;
    type = ARENA_NEW(registry->arena, struct registry_type);
    type->name = name;
    type->category = category;
    type->value_names.arena = registry->arena;
    if (category != CATEGORY_STRUCTURE)
        type->size = type->alignment = sizeof(uint32_t);
    map_put_text(&registry->type_names, name, type);
    ARENA_APPEND(registry->arena, registry->types, registry->type_count, type);
    return type;
}

struct registry_value *registry_add_value(struct registry *registry, struct registry_type *type,
                                          const char *name)
{
    struct registry_value *value = map_get_text(&type->value_names, name);
    if (value)
        return value;
    value = ARENA_NEW(registry->arena, struct registry_value);
    value->name = name;
    map_put_text(&type->value_names, name, value);
    ARENA_APPEND(registry->arena, type->values, type->value_count, value);
    registry->overflowed |= type->value_count > ENUMERANT_LIMIT;
    return value;
}

struct catalog_extension *registry_add_extension(struct registry *registry, const char *name)
{
    struct registry_extension *entry = map_get_text(&registry->extensions, name);
    if (!entry) {
        entry = ARENA_NEW(registry->arena, struct registry_extension);
        entry->extension.name = name;
        map_put_text(&registry->extensions, name, entry);
    }
    return &entry->extension;
}

void registry_add_alias(struct registry *registry, struct registry_type *type, const char *alias)
{
    if (registry_type(registry, alias))
        return;
    map_put_text(&registry->type_names, alias, type);
    ARENA_APPEND(registry->arena, type->aliases, type->alias_count, alias);
}

void registry_rename(struct registry *registry, struct registry_type *type, const char *name)
{
    if (registry_type(registry, name))
        return;
    map_put_text(&registry->type_names, name, type);
    ARENA_APPEND(registry->arena, type->aliases, type->alias_count, type->name);
    type->name = name;
}

void registry_add_member(struct registry *registry, struct registry_type *type,
                         struct registry_member member)
{
    if (type->member_count == MEMBER_LIMIT)
        registry->overflowed = true;
    else if (!registry_member(type, member.name))
        ARENA_APPEND(registry->arena, type->members, type->member_count, member);
}

bool registry_resolve(const struct registry_type *type, const struct registry_value *value,
                      uint64_t *number)
{
    for (int step = 0; value && step < ALIAS_CHAIN_LIMIT; step++) {
        if (!value->alias_of) {
            *number = value->value;
            return true;
        }
        value = map_get_text(&type->value_names, value->alias_of);
    }
    return false;
}

bool registry_parse_version(const char *text, uint32_t *version)
{
    if (!text || strlen(text) != 3 || text[0] < '1' || text[0] > '9' || text[2] < '0' ||
        text[2] > '9' || (text[1] != '.' && text[1] != '_'))
        return false;
    *version = API_VERSION(text[0] - '0', text[2] - '0');
    return true;
}

static void add_provider(struct arena *arena, struct providers *to, struct catalog_provider added)
{
    for (size_t i = 0; i < to->count; i++) {
        struct catalog_provider *known = &to->items[i];
        if (!text_equals(known->extension, added.extension) ||
            !text_equals(known->also_extension, added.also_extension))
            continue;
        if (added.api_version < known->api_version)
            known->api_version = added.api_version;
        return;
    }
    if (to->count < PROVIDER_LIMIT)
        ARENA_APPEND(arena, to->items, to->count, added);
}

void providers_merge(struct arena *arena, struct providers *to, struct providers from)
{
    for (size_t i = 0; i < from.count; i++)
        add_provider(arena, to, from.items[i]);
}

bool providers_have_core(struct providers providers)
{
    for (size_t i = 0; i < providers.count; i++)
        if (!providers.items[i].extension)
            return true;
    return false;
}

const char *providers_first_extension(struct providers providers)
{
    return providers.count ? providers.items->extension : NULL;
}

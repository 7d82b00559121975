#include <stdlib.h>
#include <string.h>

#include "client/base/text.h"
#include "client/catalog/compiler.h"
#include "client/catalog/layout.h"
#include "client/catalog/name_index.h"

struct carriers {
    struct carrier *items;
    size_t count;
};

/* A chained structure must start with its sType and pNext, or a driver would misread it. */
static bool resolve_structure_type(const struct registry *registry, struct registry_type *type)
{
    if (!registry_member(type, "sType"))
        return providers_have_core(type->providers);
    const struct registry_type *values = registry_type(registry, "VkStructureType");
    uint64_t number;
    if (values && type->structure_type_name &&
        registry_resolve(values, map_get_text(&values->value_names, type->structure_type_name),
                         &number))
        type->structure_type = number;
    return type->structure_type && type->member_count >= 2 &&
           strcmp(type->members[0].name, "sType") == 0 && type->members[1].pointer &&
           type->members[1].offset == sizeof(uint64_t);
}

static void mark_incomplete(struct registry *registry, struct providers providers)
{
    for (size_t i = 0; i < providers.count; i++) {
        const char *name = providers.items[i].extension;
        struct registry_extension *entry = name ? map_get_text(&registry->extensions, name) : NULL;
        if (entry)
            entry->incomplete = true;
        /* The version before it is then the last whose structures are all here. */
        if (!name && providers.items[i].api_version <= registry->api_version)
            registry->api_version = providers.items[i].api_version - API_VERSION(0, 1);
    }
}

static int type_order(const void *left, const void *right)
{
    return strcmp((*(struct registry_type *const *)left)->name,
                  (*(struct registry_type *const *)right)->name);
}

static struct registry_type **queried_types(struct registry *registry, size_t *count)
{
    struct registry_type **types =
        ARENA_ARRAY(registry->arena, struct registry_type *, registry->type_count);
    *count = 0;
    for (size_t i = 0; i < registry->type_count; i++) {
        struct registry_type *type = registry->types[i];
        if (!type->queried || !type->providers.count)
            continue;
        if (type->category == CATEGORY_STRUCTURE && layout_structure(registry, type) &&
            resolve_structure_type(registry, type))
            types[(*count)++] = type;
        else
            mark_incomplete(registry, type->providers);
    }
    qsort(types, *count, sizeof(struct registry_type *), type_order);
    return types;
}

static void compile_members(struct compiler *compiler, const struct registry_type *type,
                            struct catalog_structure *structure, struct carriers *carriers)
{
    struct catalog_member *members =
        ARENA_ARRAY(compiler->arena, struct catalog_member, type->member_count);
    structure->members = members;
    for (size_t i = 0; i < type->member_count; i++) {
        const struct registry_member *declared = &type->members[i];
        struct carrier carrier = {
            .structure = structure,
            .member = &members[structure->member_count],
            .fact_name = declared->same_as ? declared->same_as : declared->name,
            .providers = type->providers,
            .core = declared->same_as || providers_have_core(type->providers),
            .release = type->release,
            .released_name = type->released_name,
        };
        if (!layout_describe(compiler->registry, type, declared, carrier.member,
                             &carrier.description))
            continue;
        carrier.member->name = compiler_keep_text(compiler, declared->name);
        structure->member_count++;
        ARENA_APPEND(compiler->registry->arena, carriers->items, carriers->count, carrier);
    }
}

static struct catalog_structure compile_header(struct compiler *compiler,
                                               const struct registry_type *type)
{
    const char **aliases = ARENA_ARRAY(compiler->arena, const char *, type->alias_count);
    for (size_t i = 0; i < type->alias_count; i++)
        aliases[i] = compiler_keep_text(compiler, type->aliases[i]);
    qsort(aliases, type->alias_count, sizeof *aliases, text_order);
    return (struct catalog_structure){
        .name = compiler_keep_text(compiler, type->name),
        .aliases = aliases,
        .alias_count = type->alias_count,
        .role = type->role,
        .type = type->structure_type,
        .size = type->size,
        .providers = compiler_keep_providers(compiler, type->providers),
        .provider_count = type->providers.count,
    };
}

bool compile_lone_structure(struct compiler *compiler, struct registry_type *type,
                            struct catalog_structure *structure)
{
    if (type->category != CATEGORY_STRUCTURE || !type->providers.count ||
        !layout_structure(compiler->registry, type) ||
        !resolve_structure_type(compiler->registry, type) || !type->structure_type)
        return false;
    struct carriers carriers = {0};
    *structure = compile_header(compiler, type);
    compile_members(compiler, type, structure, &carriers);
    struct catalog_fact *facts = ARENA_ARRAY(compiler->arena, struct catalog_fact, carriers.count);
    for (size_t i = 0; i < carriers.count; i++) {
        facts[i] = compiler_keep_fact(compiler, &carriers.items[i], carriers.items[i].fact_name);
        carriers.items[i].member->fact = &facts[i];
    }
    return true;
}

static void index_structures(struct compiler *compiler)
{
    struct catalog *catalog = compiler->catalog;
    struct catalog_name *names = NULL;
    size_t count = 0;
    for (uint32_t i = 0; i < catalog->structure_count; i++) {
        const struct catalog_structure *structure = &catalog->structures[i];
        ARENA_APPEND(compiler->arena, names, count, (struct catalog_name){structure->name, i});
        for (size_t j = 0; j < structure->alias_count; j++)
            ARENA_APPEND(compiler->arena, names, count,
                         (struct catalog_name){structure->aliases[j], i});
    }
    name_index_sort(names, count);
    catalog->structure_names = names;
    catalog->structure_name_count = count;
}

void compile_structures(struct compiler *compiler)
{
    size_t count;
    struct registry_type **types = queried_types(compiler->registry, &count);
    struct catalog_structure *structures =
        ARENA_ARRAY(compiler->arena, struct catalog_structure, count);
    struct carriers carriers = {0};
    for (size_t i = 0; i < count; i++) {
        structures[i] = compile_header(compiler, types[i]);
        compile_members(compiler, types[i], &structures[i], &carriers);
    }
    compiler->catalog->api_version = compiler->registry->api_version;
    compiler->catalog->structures = structures;
    compiler->catalog->structure_count = count;
    index_structures(compiler);
    compile_facts(compiler, carriers.items, carriers.count);
}

#include "client/facts/scope.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/map.h"
#include "client/facts/names.h"

static const char *const kernel_names[] = {
#define KERNEL(name, ...) #name,
#define MEASUREMENT(...)
#include "client/snapshot/kernels.def"
#undef MEASUREMENT
#undef KERNEL
};

enum {
    GUESS_LIMIT = 1024
};

/* Gathered on first need, so that many unknown names cost one walk of the fleet. */
struct scope_memory {
    const struct kind **kinds;
    size_t kind_count;
    struct map facts; /* that the catalog lacks, by "member" and "structure.member" in lower case */
    size_t guesses;
    bool gathered;
    struct warnings warnings;
};

static char *lowered(struct arena *arena, const char *text)
{
    char *copy = arena_text(arena, text);
    for (char *at = copy; *at; at++)
        *at = (char)(*at >= 'A' && *at <= 'Z' ? *at | 0x20 : *at);
    return copy;
}

static void remember_kind(const struct scope *scope, struct scope_memory *memory, struct map *seen,
                          const struct kind *kind)
{
    const struct catalog *catalog = scope->catalog;
    ARENA_APPEND(scope->arena, memory->kinds, memory->kind_count, kind);
    for (size_t i = 0; i < kind->set->value_count; i++) {
        const struct catalog_fact *fact = kind->set->values[i].fact;
        if ((uintptr_t)fact - (uintptr_t)catalog->facts < catalog->fact_count * sizeof *fact)
            continue;
        const char *earlier = map_get_text(seen, fact->member);
        if (earlier && strcmp(earlier, fact->structure) == 0)
            continue;
        map_put_text(seen, fact->member, (void *)fact->structure);
        const char *full = arena_printf(scope->arena, "%s.%s", fact->structure, fact->member);
        const char *keys[] = {lowered(scope->arena, fact->member), lowered(scope->arena, full)};
        for (size_t k = 0; k < COUNT_OF(keys); k++)
            if (!map_get_text(&memory->facts, keys[k]))
                map_put_text(&memory->facts, keys[k], (void *)fact);
    }
}

static struct scope_memory *bare_memory(const struct scope *scope)
{
    if (!scope->memory) {
        ((struct scope *)scope)->memory = ARENA_NEW(scope->arena, struct scope_memory);
        scope->memory->warnings.arena = scope->arena;
    }
    return scope->memory;
}

struct warnings *scope_warnings(const struct scope *scope)
{
    return &bare_memory(scope)->warnings;
}

const char *scope_warning(const struct scope *scope, size_t index)
{
    const struct scope_memory *memory = scope->memory;
    return memory && index < memory->warnings.count ? memory->warnings.texts[index] : NULL;
}

void scope_forget_inventory(struct scope *scope)
{
    inventory_release(scope->inventory);
    scope->inventory = NULL;
    if (scope->memory)
        *scope->memory = (struct scope_memory){.warnings = scope->memory->warnings};
}

static struct scope_memory *memory_of(const struct scope *scope)
{
    struct scope_memory *memory = bare_memory(scope);
    if (memory->gathered)
        return memory;
    memory->facts.arena = scope->arena;
    struct map kinds = {.arena = scope->arena};
    struct map members = {.arena = scope->arena};
    for (size_t n = 0; scope->inventory && n < scope->inventory->node_count; n++) {
        const gpucap_node *node = scope->inventory->nodes[n];
        for (size_t d = 0; d < node->device_count; d++) {
            for (size_t v = 0; v < node->devices[d].view_count; v++) {
                const struct kind *const *kind = &node->devices[d].views[v].kind;
                if (map_get(&kinds, kind, sizeof(void *)))
                    continue;
                map_put(&kinds, kind, sizeof(void *), memory);
                remember_kind(scope, memory, &members, *kind);
            }
        }
    }
    memory->gathered = true;
    return memory;
}

/* Asks each kind of device in turn, until one has an answer. */
static const void *ask_kinds(const struct scope *scope, const char *name,
                             const void *(*ask)(const struct kind *, const char *))
{
    const struct scope_memory *memory = memory_of(scope);
    const void *answer = NULL;
    for (size_t i = 0; !answer && i < memory->kind_count; i++)
        answer = ask(memory->kinds[i], name);
    return answer;
}

static const struct catalog_fact *copy_fact(struct arena *arena, const struct catalog_fact *fact)
{
    struct catalog_fact *copy = arena_copy(arena, fact, sizeof *fact);
    copy->name = arena_text(arena, fact->name);
    copy->structure = arena_text(arena, fact->structure);
    copy->member = arena_text(arena, fact->member);
    copy->type_name = arena_text(arena, fact->type_name);
    const char **components = ARENA_ARRAY(arena, const char *, fact->component_count);
    for (size_t i = 0; i < fact->component_count; i++)
        components[i] = arena_text(arena, fact->components[i]);
    copy->components = components;
    copy->providers = NULL;
    copy->provider_count = 0;
    return copy;
}

const struct catalog_fact *scope_fact(const struct scope *scope, const char *name)
{
    const struct catalog_fact *fact = catalog_fact(scope->catalog, name);
    if (fact)
        return fact;
    fact = map_get_text(&memory_of(scope)->facts, lowered(scope->arena, name));
    return fact ? copy_fact(scope->arena, fact) : NULL;
}

static const void *ask_extension(const struct kind *kind, const char *name)
{
    const struct capability_set *set = kind->set;
    for (size_t i = 0; i < set->extension_count; i++)
        if (strcasecmp(set->extensions[i], name) == 0)
            return set->extensions[i];
    for (size_t i = 0; i < set->instance_extension_count; i++)
        if (strcasecmp(set->instance_extensions[i], name) == 0)
            return set->instance_extensions[i];
    return NULL;
}

const char *scope_extension(const struct scope *scope, const char *name)
{
    const struct catalog_extension *known = catalog_extension(scope->catalog, name);
    return known ? known->name : ask_kinds(scope, name, ask_extension);
}

static const void *ask_kernel(const struct kind *kind, const char *name)
{
    for (size_t i = 0; i < kind->view->n_kernels; i++)
        if (strcasecmp(kind->view->kernels[i]->name, name) == 0)
            return kind->view->kernels[i]->name;
    return NULL;
}

const char *scope_kernel(const struct scope *scope, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(kernel_names); i++)
        if (strcasecmp(kernel_names[i], name) == 0)
            return kernel_names[i];
    const char *known = ask_kinds(scope, name, ask_kernel);
    /* A site's check may be required before any node has reported it. */
    static const char site[] = "site.";
    if (!known && strncasecmp(name, site, strlen(site)) == 0 && name[strlen(site)])
        return arena_text(scope->arena, name);
    return known;
}

const char *scope_nearest_kernel(const char *name)
{
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; i < COUNT_OF(kernel_names); i++)
        nearest_offer(&nearest, kernel_names[i]);
    return nearest.best;
}

const char *scope_nearest_member(const struct scope *scope,
                                 const struct catalog_structure *structure, const char *name)
{
    if (memory_of(scope)->guesses++ >= GUESS_LIMIT)
        return NULL;
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; i < structure->member_count; i++)
        nearest_offer(&nearest, structure->members[i].name);
    return nearest.best;
}

/* What people call things, where spelling alone would not lead to the name. */
static const struct {
    const char *word, *name;
} synonyms[] = {
    {"vram", "memory.deviceLocal"}, {"fp16", "shaderFloat16"}, {"fp64", "shaderFloat64"},
    {"int8", "shaderInt8"},         {"int16", "shaderInt16"},  {"int64", "shaderInt64"},
    {"vulkan", "apiVersion"},       {"model", "deviceName"},   {"type", "deviceType"},
};

const char *scope_nearest(const struct scope *scope, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(synonyms); i++)
        if (strcasecmp(synonyms[i].word, name) == 0)
            return synonyms[i].name;
    const struct catalog *catalog = scope->catalog;
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; i < catalog->fact_count; i++)
        nearest_offer(&nearest, catalog->facts[i].name);
    for (size_t i = 0; i < catalog->extension_count; i++)
        nearest_offer(&nearest, catalog->extensions[i].name);
    size_t count;
    const struct extra_name *extras = extra_names(scope->arena, &count);
    for (size_t i = 0; i < count; i++) {
        const char *extra = extras[i].name;
        nearest_offer(&nearest, arena_copy(scope->arena, extra, strcspn(extra, "(")));
    }
    nearest_offer(&nearest, "profile");
    nearest_offer(&nearest, "advertised");
    return nearest.best;
}

#include "client/match/scope.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/map.h"
#include "client/match/names.h"

static const char *const kernel_names[] = {
#define KERNEL(name, ...) #name,
#define MEASUREMENT(...)
#include "client/snapshot/kernels.def"
#undef MEASUREMENT
#undef KERNEL
};

/* Asks each kind of device in turn, until one has an answer. */
static const void *ask_kinds(const struct scope *scope, const char *name,
                             const void *(*ask)(const struct kind *, const char *))
{
    struct map asked = {.arena = scope->arena};
    for (size_t n = 0; scope->inventory && n < scope->inventory->node_count; n++) {
        const gpucap_node *node = scope->inventory->nodes[n];
        for (size_t d = 0; d < node->device_count; d++) {
            for (size_t v = 0; v < node->devices[d].view_count; v++) {
                const struct kind *const *kind = &node->devices[d].views[v].kind;
                if (map_get(&asked, kind, sizeof(void *)))
                    continue;
                map_put(&asked, kind, sizeof(void *), (void *)*kind);
                const void *answer = ask(*kind, name);
                if (answer)
                    return answer;
            }
        }
    }
    return NULL;
}

static const void *ask_fact(const struct kind *kind, const char *name)
{
    const struct fact_value *value = capability_set_find(kind->set, name);
    return value ? value->fact : NULL;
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
    fact = ask_kinds(scope, name, ask_fact);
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
    return ask_kinds(scope, name, ask_kernel);
}

const char *scope_nearest_kernel(const char *name)
{
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; i < COUNT_OF(kernel_names); i++)
        nearest_offer(&nearest, kernel_names[i]);
    return nearest.best;
}

const char *scope_nearest(const struct scope *scope, const char *name)
{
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

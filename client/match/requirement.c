#include "client/match/requirement.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/error.h"
#include "client/language/expression.h"
#include "client/match/compiled.h"
#include "client/match/shortfall.h"
#include "client/profile/profile_library.h"

gpucap_requirement *requirement_new(const gpucap_inventory *inventory, gpucap_error *error)
{
    gpucap_requirement *requirement = calloc(1, sizeof *requirement + sizeof(struct condition));
    struct arena *arena = requirement ? arena_new() : NULL;
    if (!arena) {
        free(requirement);
        error_memory(error);
        return NULL;
    }
    const struct catalog *catalog = inventory ? inventory->catalog : catalog_builtin();
    requirement->scope = (struct scope){arena, catalog_retain(catalog),
                                        inventory ? inventory_retain(inventory) : NULL, NULL};
    requirement->all = (struct condition *)(requirement + 1);
    requirement->all->form = CONDITION_ALL;
    return requirement;
}

void requirement_free(gpucap_requirement *requirement)
{
    if (!requirement)
        return;
    arena_free(requirement->scope.arena);
    inventory_release(requirement->scope.inventory);
    catalog_release(requirement->scope.catalog);
    free(requirement);
}

static bool add_guarded(gpucap_requirement *requirement, condition_compiler *compile,
                        const void *input, gpucap_error *error)
{
    if (ARENA_EXHAUSTED(requirement->scope.arena))
        return error_memory(error);
    const struct condition *condition = compile(&requirement->scope, input, error);
    if (condition)
        condition_add(requirement->scope.arena, requirement->all, condition);
    return condition;
}

bool requirement_add(gpucap_requirement *requirement, condition_compiler *compile,
                     const void *input, gpucap_error *error)
{
    if (!requirement)
        return error_invalid(error, "no requirement was given");
    bool added = add_guarded(requirement, compile, input, error);
    requirement->broken |= !added;
    return added;
}

static bool is_blank(const char *text)
{
    return !text || !text[strspn(text, " \t\r\n")];
}

static const struct condition *compile_message(const struct scope *scope, const void *input,
                                               gpucap_error *error)
{
    const PbRequirement *message = input;
    struct condition *all = condition_group(scope->arena, CONDITION_ALL);
    if (!is_blank(message->expression)) {
        const struct condition *part = expression_compile(scope, message->expression, error);
        if (!part)
            return NULL;
        condition_add(scope->arena, all, part);
    }
    if (!message->n_profiles && is_blank(message->profile_name))
        return all;
    const struct condition *profile = profile_compile_message(scope, message, error);
    if (!profile)
        return NULL;
    condition_add(scope->arena, all, profile);
    return all;
}

gpucap_requirement *requirement_from_message(const gpucap_inventory *inventory,
                                             const PbRequirement *message, gpucap_error *error)
{
    gpucap_requirement *requirement = requirement_new(inventory, error);
    if (!requirement || !requirement_add(requirement, compile_message, message, error)) {
        requirement_free(requirement);
        return NULL;
    }
    /* It is complete, and a stored requirement should not keep an old fleet in memory. */
    scope_forget_inventory(&requirement->scope);
    return requirement;
}

static gpucap_verdict check_guarded(const struct condition *condition, const struct view *view,
                                    struct arena *scratch)
{
    if (ARENA_EXHAUSTED(scratch))
        return GPUCAP_UNKNOWN;
    return condition_judge(condition, view, scratch);
}

gpucap_verdict requirement_check(const gpucap_requirement *requirement, const struct view *view)
{
    struct arena *scratch = requirement && !requirement->broken && view ? arena_new() : NULL;
    gpucap_verdict verdict =
        scratch ? check_guarded(requirement->all, view, scratch) : GPUCAP_UNKNOWN;
    arena_free(scratch);
    return verdict;
}

/* A device's verdict is that of its best view: yes, then unknown, then no. */
static PbCheckResult *check_device(struct arena *arena, const struct condition *all,
                                   const struct device *device)
{
    const struct view *view = device->views;
    gpucap_verdict verdict = condition_judge(all, view, arena);
    for (size_t i = 1; i < device->view_count && verdict != GPUCAP_YES; i++) {
        gpucap_verdict other = condition_judge(all, &device->views[i], arena);
        if (other != GPUCAP_NO && other != verdict) {
            verdict = other;
            view = &device->views[i];
        }
    }
    PbCheckResult *result = PB_NEW(arena, PbCheckResult);
    result->node = arena_text(arena, device->node->name);
    result->device = arena_text(arena, device->id);
    result->name = arena_text(arena, view->kind->view->device_name);
    result->verdict = (PbVerdict)verdict;
    for (size_t c = 0; verdict != GPUCAP_YES && c < all->part_count; c++) {
        gpucap_verdict part = condition_judge(all->parts[c], view, arena);
        if (part != GPUCAP_YES && result->shortfall_count++ < SHORTFALL_LIMIT)
            PB_APPEND(arena, result, shortfalls,
                      shortfall_describe(arena, all->parts[c], view, part));
    }
    return result;
}

PbCheckResponse *requirement_check_profiles(struct arena *arena, const gpucap_inventory *inventory,
                                            const PbRequirement *message, struct cost_meter *meter,
                                            gpucap_error *error)
{
    struct scope scope = {arena, inventory->catalog, inventory, NULL};
    const struct condition *expression = condition_group(arena, CONDITION_ALL);
    if (!is_blank(message->expression))
        expression = expression_compile(&scope, message->expression, error);
    struct named_profile *profiles;
    size_t count;
    if (!expression || !profile_compile_each(&scope, message, &profiles, &count, error))
        return NULL;
    if (count * inventory->device_count > CHECK_RESULT_LIMIT) {
        error_set(error, GPUCAP_ERROR_LIMIT,
                  "%zu devices by %zu profiles are more than the limit of %d verdicts; name one "
                  "profile, or use match",
                  inventory->device_count, count, CHECK_RESULT_LIMIT);
        return NULL;
    }
    for (size_t p = 0; p < count; p++)
        condition_add(arena, profiles[p].all, expression);
    PbCheckResponse *response = PB_NEW(arena, PbCheckResponse);
    for (size_t i = 0; scope_warning(&scope, i); i++)
        PB_APPEND(arena, response, warnings, (char *)scope_warning(&scope, i));
    for (size_t n = 0; n < inventory->node_count; n++) {
        for (size_t d = 0; d < inventory->nodes[n]->device_count; d++) {
            for (size_t p = 0; p < count; p++) {
                if (!cost_allows(meter, 1)) {
                    cost_failure(meter, error);
                    return NULL;
                }
                PbCheckResult *result =
                    check_device(arena, profiles[p].all, &inventory->nodes[n]->devices[d]);
                result->profile = profiles[p].name;
                PB_APPEND(arena, response, results, result);
            }
        }
    }
    return response;
}

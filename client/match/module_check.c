#include "client/match/module_check.h"

#include <stdlib.h>

#include "client/base/error.h"
#include "client/base/map.h"
#include "client/language/expression.h"
#include "client/match/requirement.h"
#include "client/match/shortfall.h"
#include "client/spirv/summary.h"

/* A condition, and the modules that need it. */
struct demand {
    const struct condition *condition;
    const PbNeed *first;
    uint32_t *modules;
    size_t module_count;
    size_t place;
};

struct check {
    struct arena *arena;
    const PbShaderNeeds *needs;
    bool explain;
    struct demand **demands; /* that of the most modules first */
    size_t demand_count;
    gpucap_verdict *verdicts; /* of each module, on the kind at hand */
    struct map counted;       /* from a kind to its PbModuleCounts */
};

static int demand_order(const void *left, const void *right)
{
    const struct demand *first = *(struct demand *const *)left;
    const struct demand *second = *(struct demand *const *)right;
    if (first->module_count != second->module_count)
        return first->module_count > second->module_count ? -1 : 1;
    return first->place < second->place ? -1 : 1;
}

static bool gather_demands(struct check *check, const struct scope *scope, gpucap_error *error)
{
    struct map known = {.arena = check->arena};
    for (uint32_t m = 0; m < check->needs->n_modules; m++) {
        const PbShaderModule *module = check->needs->modules[m];
        for (size_t i = 0; i < module->n_needs; i++) {
            const PbNeed *need = module->needs[i];
            struct demand *demand = map_get_text(&known, need->condition);
            if (!demand) {
                demand = ARENA_NEW(check->arena, struct demand);
                *demand = (struct demand){expression_compile(scope, need->condition, error), need,
                                          .place = check->demand_count};
                if (!demand->condition)
                    return false;
                map_put_text(&known, need->condition, demand);
                ARENA_APPEND(check->arena, check->demands, check->demand_count, demand);
            }
            ARENA_APPEND(check->arena, demand->modules, demand->module_count, m);
        }
    }
    if (check->demand_count)
        qsort(check->demands, check->demand_count, sizeof(void *), demand_order);
    return true;
}

/* A choice is described by its first alternative, which is the usual way to meet it. */
static PbShortfall *describe(struct arena *arena, const struct demand *demand,
                             const struct view *view, gpucap_verdict verdict)
{
    const struct condition *part = demand->condition;
    if (part->form == CONDITION_ANY && verdict == GPUCAP_NO)
        part = part->parts[0];
    PbShortfall *shortfall = shortfall_describe(arena, part, view, verdict);
    shortfall->condition = demand->first->condition;
    if (demand->first->n_constants)
        shortfall->wanted = arena_printf(arena, "%s (by %s)", shortfall->wanted,
                                         summary_constants(arena, demand->first));
    return shortfall;
}

static PbObstacle *obstacle_of(const struct check *check, const struct demand *demand,
                               const struct view *view, gpucap_verdict verdict)
{
    PbObstacle *obstacle = PB_NEW(check->arena, PbObstacle);
    obstacle->shortfall = describe(check->arena, demand, view, verdict);
    obstacle->module_count = demand->module_count;
    for (size_t i = 0; i < (check->explain ? demand->module_count : 1); i++)
        PB_APPEND(check->arena, obstacle, modules, check->needs->modules[demand->modules[i]]->name);
    return obstacle;
}

/* What a kind of device makes of the modules. */
struct outcome {
    PbModuleCounts *counts;
    uint32_t obstacle_count;
};

/* No need of a shader tells two devices of one kind apart. */
static const struct outcome *outcome_on(struct check *check, const struct view *view)
{
    struct outcome *outcome = map_get(&check->counted, &view->kind, sizeof(void *));
    if (outcome)
        return outcome;
    outcome = ARENA_NEW(check->arena, struct outcome);
    map_put(&check->counted, &view->kind, sizeof(void *), outcome);
    PbModuleCounts *counts = outcome->counts = PB_NEW(check->arena, PbModuleCounts);
    counts->total = check->needs->n_modules;
    for (size_t m = 0; m < counts->total; m++)
        check->verdicts[m] = GPUCAP_YES;
    for (size_t d = 0; d < check->demand_count; d++) {
        const struct demand *demand = check->demands[d];
        gpucap_verdict verdict = condition_judge(demand->condition, view, check->arena);
        if (verdict == GPUCAP_YES)
            continue;
        for (size_t i = 0; i < demand->module_count; i++)
            if (check->verdicts[demand->modules[i]] != GPUCAP_NO)
                check->verdicts[demand->modules[i]] = verdict;
        if (outcome->obstacle_count++ < SHORTFALL_LIMIT || check->explain)
            PB_APPEND(check->arena, counts, obstacles, obstacle_of(check, demand, view, verdict));
    }
    for (size_t m = 0; m < counts->total; m++) {
        counts->runnable += check->verdicts[m] == GPUCAP_YES;
        counts->unknown += check->verdicts[m] == GPUCAP_UNKNOWN;
    }
    return outcome;
}

/* A device with several drivers is judged by the one that runs the most modules. */
static PbCheckResult *check_device(struct check *check, const struct device *device)
{
    const struct view *view = device->views;
    const struct outcome *best = outcome_on(check, view);
    for (size_t i = 1; i < device->view_count; i++) {
        const struct outcome *other = outcome_on(check, &device->views[i]);
        if (other->counts->runnable > best->counts->runnable ||
            (other->counts->runnable == best->counts->runnable &&
             other->counts->unknown > best->counts->unknown)) {
            best = other;
            view = &device->views[i];
        }
    }
    PbModuleCounts *counts = best->counts;
    PbCheckResult *result = PB_NEW(check->arena, PbCheckResult);
    result->node = arena_text(check->arena, device->node->name);
    result->device = arena_text(check->arena, device->id);
    result->name = arena_text(check->arena, view->kind->view->device_name);
    result->modules = counts;
    result->verdict = counts->runnable == counts->total                     ? PB_VERDICT_YES
                      : counts->runnable + counts->unknown == counts->total ? PB_VERDICT_UNKNOWN
                                                                            : PB_VERDICT_NO;
    result->shortfall_count = best->obstacle_count;
    for (size_t i = 0; i < counts->n_obstacles && i < SHORTFALL_LIMIT; i++)
        PB_APPEND(check->arena, result, shortfalls, counts->obstacles[i]->shortfall);
    return result;
}

PbCheckResponse *module_check(struct arena *arena, const gpucap_inventory *inventory,
                              const PbShaderNeeds *needs, bool explain, struct cost_meter *meter,
                              gpucap_error *error)
{
    if (explain && inventory->device_count * needs->n_modules > CHECK_RESULT_LIMIT) {
        error_set(error, GPUCAP_ERROR_LIMIT,
                  "%zu devices by %zu modules are more than the limit of %d verdicts to explain; "
                  "check fewer nodes",
                  inventory->device_count, needs->n_modules, CHECK_RESULT_LIMIT);
        return NULL;
    }
    struct scope scope = {.arena = arena, .catalog = inventory->catalog};
    struct check check = {.arena = arena,
                          .needs = needs,
                          .explain = explain,
                          .verdicts = ARENA_ARRAY(arena, gpucap_verdict, needs->n_modules),
                          .counted.arena = arena};
    if (!gather_demands(&check, &scope, error))
        return NULL;
    PbCheckResponse *response = PB_NEW(arena, PbCheckResponse);
    for (size_t n = 0; n < inventory->node_count; n++) {
        if (!cost_allows(meter, inventory->nodes[n]->device_count)) {
            cost_failure(meter, error);
            return NULL;
        }
        for (size_t d = 0; d < inventory->nodes[n]->device_count; d++)
            PB_APPEND(arena, response, results,
                      check_device(&check, &inventory->nodes[n]->devices[d]));
    }
    return response;
}

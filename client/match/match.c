#include "client/match/match.h"

#include <string.h>

#include "client/base/error.h"
#include "client/match/compiled.h"
#include "client/match/explain.h"
#include "client/match/taken.h"

static void list_unjudged(gpucap_result *result, const struct condition *condition)
{
    if (condition->unjudged)
        ARENA_APPEND(result->arena, result->unjudged, result->unjudged_count,
                     arena_text(result->arena, condition->unjudged));
    for (size_t i = 0; i < condition->part_count; i++)
        list_unjudged(result, condition->parts[i]);
}

/* Offers the plan other devices than before, so it comes last. */
static void consider_free_fleet(gpucap_result *result, struct plan *plan, bool any_taken)
{
    size_t matching = result->placement.totals[GPUCAP_TOTAL_MATCHING_NODES];
    result->outcome = matching ? GPUCAP_OUTCOME_MATCHED : GPUCAP_OUTCOME_NOTHING_FITS;
    if (!matching && any_taken) {
        plan_offer(plan, plan->index->shapes, &plan->exclusions);
        if (place_is_possible(plan))
            result->outcome = GPUCAP_OUTCOME_ALL_TAKEN;
    }
    if (result->explanation && (any_taken || plan->exclusions.count)) {
        struct placement free_fleet = {0};
        plan_offer(plan, plan->index->shapes, NULL);
        place(plan, 0, 1, &free_fleet);
        matching = free_fleet.totals[GPUCAP_TOTAL_MATCHING_NODES];
    }
    if (result->explanation)
        result->explanation->nodes_if_free = matching;
}

static gpucap_result *run(const struct evaluator *evaluator, const struct shapes *shapes,
                          const gpucap_requirement *requirement, const gpucap_match_params *params,
                          gpucap_error *error)
{
    struct arena *arena = evaluator->arena;
    if (ARENA_EXHAUSTED(arena)) {
        cost_failure(evaluator->meter, error);
        return NULL;
    }
    struct plan plan;
    if (!plan_make(&plan, evaluator, requirement->all, params, error))
        return NULL;
    gpucap_result *result = ARENA_NEW(arena, gpucap_result);
    result->arena = arena;
    result->inventory = plan.index->inventory;
    result->exclusions = plan.exclusions;
    inventory_give(arena, inventory_retain(result->inventory));
    plan_offer(&plan, shapes, &plan.exclusions);
    place(&plan, params->offset, params->limit, &result->placement);
    size_t matching = result->placement.totals[GPUCAP_TOTAL_MATCHING_NODES];
    size_t end = params->offset + result->placement.node_count;
    result->next_offset = end < matching ? end : 0;
    list_unjudged(result, requirement->all);
    for (size_t i = 0; scope_warning(&requirement->scope, i); i++)
        ARENA_APPEND(arena, result->warnings, result->warning_count,
                     arena_text(arena, scope_warning(&requirement->scope, i)));
    if (params->explain)
        result->explanation = explain(&plan, matching > 0);
    consider_free_fleet(result, &plan, params->taken);
    return result;
}

static gpucap_result *run_metered(const gpucap_inventory *inventory,
                                  const gpucap_requirement *requirement,
                                  const gpucap_match_params *params, struct cost_meter *meter,
                                  gpucap_error *error)
{
    static const gpucap_match_params defaults;
    params = params ? params : &defaults;
    if (!requirement || requirement->broken) {
        error_invalid(error, "the requirement is %s",
                      requirement ? "incomplete: adding a condition to it failed" : "missing");
        return NULL;
    }
    /* A newer program's option would be ignored, and might have ruled devices out. */
    if (memcmp(params->reserved, defaults.reserved, sizeof defaults.reserved) != 0) {
        error_invalid(error, "the match parameters use a member that this library is too old for, "
                             "or were not zeroed");
        return NULL;
    }
    if (inventory->node_count >> POSITION_BITS) {
        error_set(error, GPUCAP_ERROR_LIMIT, "a match takes fewer than %d nodes",
                  1 << POSITION_BITS);
        return NULL;
    }
    struct evaluator evaluator = {index_of(inventory), arena_new(), meter};
    gpucap_result *result = NULL;
    const struct shapes *shapes = NULL;
    if (evaluator.index && evaluator.arena)
        shapes =
            params->taken ? taken_lock(params->taken, evaluator.index) : evaluator.index->shapes;
    if (shapes)
        result = run(&evaluator, shapes, requirement, params, error);
    else
        error_memory(error);
    if (shapes && params->taken)
        taken_unlock(params->taken,
                     result_count(result) ? result->placement.nodes->position : SIZE_MAX);
    if (!result)
        arena_free(evaluator.arena);
    return result;
}

gpucap_result *match_run(const gpucap_inventory *inventory, const gpucap_requirement *requirement,
                         const gpucap_match_params *params, gpucap_error *error)
{
    return run_metered(inventory, requirement, params, NULL, error);
}

static const char *const *terminated(struct arena *arena, char *const *texts, size_t count)
{
    const char **list = ARENA_ARRAY(arena, const char *, count + 1);
    for (size_t i = 0; i < count; i++)
        list[i] = texts[i];
    return list;
}

static gpucap_result *run_request(const gpucap_inventory *inventory,
                                  const gpucap_requirement *requirement,
                                  const PbMatchRequest *request, struct cost_meter *meter,
                                  gpucap_error *error)
{
    struct arena *arena = requirement->scope.arena;
    if (ARENA_EXHAUSTED(arena)) {
        error_memory(error);
        return NULL;
    }
    gpucap_match_params params = {
        .count = request->count,
        .limit = request->limit,
        .offset = request->offset,
        .best_fit = request->best_fit,
        .allow_cpu = request->allow_cpu,
        .allow_failed = request->allow_failed,
        .allow_stale = request->allow_stale,
        .explain = request->explain,
        .prefer = terminated(arena, request->prefer, request->n_prefer),
        .same = terminated(arena, request->same, request->n_same),
        .share = request->share,
        .exclude = terminated(arena, request->exclude, request->n_exclude),
        .labels = terminated(arena, request->labels, request->n_labels),
    };
    return run_metered(inventory, requirement, &params, meter, error);
}

gpucap_result *match_request(const gpucap_inventory *inventory, const PbMatchRequest *request,
                             gpucap_error *error)
{
    return match_request_within(inventory, request, NULL, error);
}

gpucap_result *match_request_within(const gpucap_inventory *inventory,
                                    const PbMatchRequest *request, struct cost_meter *meter,
                                    gpucap_error *error)
{
    /* A newer client's field might rule devices out, so it is not ignored. */
    if (request->base.n_unknown_fields) {
        error_invalid(error, "the request has field number %u, which this version does not know",
                      request->base.unknown_fields->tag);
        return NULL;
    }
    PbRequirement message = PbRequirement_INIT;
    message.expression = request->expression;
    message.profiles = request->profiles;
    message.n_profiles = request->n_profiles;
    message.profile_name = request->profile_name;
    gpucap_requirement *requirement = requirement_from_message(inventory, &message, error);
    gpucap_result *result =
        requirement ? run_request(inventory, requirement, request, meter, error) : NULL;
    requirement_free(requirement);
    return result;
}

static PbMatchedDevice *matched_device(struct arena *arena, const struct view *view)
{
    const PbDriverView *common = view->kind->view;
    PbMatchedDevice *device = PB_NEW(arena, PbMatchedDevice);
    device->id = (char *)view->device->id;
    device->name = common->device_name;
    device->health = common->health;
    device->uuid = (char *)view->uuid;
    device->pci_address = (char *)view->device->pci_address;
    device->manifest = common->manifest;
    device->vendor_id = view->kind->set->vendor_id;
    device->device_id = view->kind->set->device_id;
    device->index = view->index;
    device->render_node = (char *)view->device->render_node;
    return device;
}

bool match_depends_on_driver(const gpucap_result *result, size_t match, size_t index)
{
    const bool *dependent = result->placement.nodes[match].driver_dependent;
    return dependent && dependent[index];
}

PbNodeMatch *match_node_message(struct arena *arena, const gpucap_result *result, size_t match)
{
    const struct placed_node *placed = &result->placement.nodes[match];
    PbNodeMatch *message = PB_NEW(arena, PbNodeMatch);
    message->node = (char *)placed->node->name;
    for (size_t i = 0; i < placed->view_count; i++) {
        PbMatchedDevice *device = matched_device(arena, placed->views[i]);
        device->driver_dependent = match_depends_on_driver(result, match, i);
        PB_APPEND(arena, message, devices, device);
    }
    return message;
}

PbMatchResponse *match_response(struct arena *arena, const gpucap_result *result)
{
    PbMatchResponse *response = match_summary(arena, result);
    for (size_t n = 0; n < result->placement.node_count; n++)
        PB_APPEND(arena, response, matches, match_node_message(arena, result, n));
    return response;
}

PbMatchResponse *match_summary(struct arena *arena, const gpucap_result *result)
{
    PbMatchResponse *response = PB_NEW(arena, PbMatchResponse);
    const size_t *totals = result->placement.totals;
    response->matching_nodes = totals[GPUCAP_TOTAL_MATCHING_NODES];
    response->matching_devices = totals[GPUCAP_TOTAL_MATCHING_DEVICES];
    response->considered_devices = totals[GPUCAP_TOTAL_CONSIDERED];
    response->unknown_devices = totals[GPUCAP_TOTAL_UNKNOWN];
    PbLeftOut *left_out = response->left_out = PB_NEW(arena, PbLeftOut);
    left_out->unselected = totals[GPUCAP_TOTAL_UNSELECTED];
    left_out->excluded = totals[GPUCAP_TOTAL_EXCLUDED];
    left_out->conflicting = totals[GPUCAP_TOTAL_CONFLICTING];
    left_out->cordoned = totals[GPUCAP_TOTAL_CORDONED];
    left_out->stale = totals[GPUCAP_TOTAL_STALE];
    left_out->failed = totals[GPUCAP_TOTAL_FAILED];
    left_out->cpu = totals[GPUCAP_TOTAL_CPU];
    response->next_offset = result->next_offset;
    response->unjudged = result->unjudged;
    response->n_unjudged = result->unjudged_count;
    response->warnings = result->warnings;
    response->n_warnings = result->warning_count;
    response->explanation = result->explanation;
    response->unmatched_exclusions = result->exclusions.unmatched;
    response->n_unmatched_exclusions = result->exclusions.unmatched_kept;
    response->unmatched_exclusion_count = result->exclusions.unmatched_count;
    return response;
}

size_t result_count(const gpucap_result *result)
{
    return result ? result->placement.node_count : 0;
}

void result_free(gpucap_result *result)
{
    if (result)
        arena_free(result->arena);
}

static void release(void *result)
{
    result_free(result);
}

void result_give(struct arena *arena, gpucap_result *result)
{
    arena_defer(arena, release, result);
}

const struct view *match_view(const gpucap_result *result, size_t match, size_t index)
{
    return match < result_count(result) && index < result->placement.nodes[match].view_count
               ? result->placement.nodes[match].views[index]
               : NULL;
}

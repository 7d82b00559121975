/* <gpucap/match.h>: matching a fleet, and reading the result. */
#include "client/match/match.h"

#include <gpucap/fleet.h>
#include <string.h>

#include "client/base/error.h"
#include "client/match/compiled.h"
#include "client/snapshot/message_json.h"

gpucap_result *gpucap_match(gpucap_fleet *fleet, const gpucap_requirement *requirement,
                            const gpucap_match_params *params, gpucap_error *error)
{
    if (!fleet) {
        error_invalid(error, "no fleet was given");
        return NULL;
    }
    gpucap_inventory *inventory = gpucap_fleet_inventory(fleet);
    if (!inventory) {
        error_memory(error);
        return NULL;
    }
    gpucap_result *result = match_run(inventory, requirement, params, error);
    inventory_release(inventory);
    return result;
}

void gpucap_result_free(gpucap_result *result)
{
    result_free(result);
}

size_t gpucap_result_count(const gpucap_result *result)
{
    return result_count(result);
}

const gpucap_node *gpucap_result_node(const gpucap_result *result, size_t match)
{
    return match < gpucap_result_count(result) ? result->placement.nodes[match].node : NULL;
}

size_t gpucap_result_device_count(const gpucap_result *result, size_t match)
{
    return match < gpucap_result_count(result) ? result->placement.nodes[match].view_count : 0;
}

const gpucap_device *gpucap_result_device(const gpucap_result *result, size_t match, size_t index)
{
    return (const gpucap_device *)match_view(result, match, index);
}

size_t gpucap_result_total(const gpucap_result *result, gpucap_total which)
{
    return result && (unsigned)which < TOTAL_COUNT ? result->placement.totals[which] : 0;
}

gpucap_outcome gpucap_result_outcome(const gpucap_result *result)
{
    return result ? result->outcome : GPUCAP_OUTCOME_NONE;
}

size_t gpucap_result_unmatched_exclusion_count(const gpucap_result *result)
{
    return result ? result->exclusions.unmatched_count : 0;
}

const char *gpucap_result_unmatched_exclusion(const gpucap_result *result, size_t index)
{
    return result && index < result->exclusions.unmatched_kept ? result->exclusions.unmatched[index]
                                                               : NULL;
}

static const PbExplanation *explanation_of(const gpucap_result *result)
{
    static const PbExplanation none = PbExplanation_INIT;
    return result && result->explanation ? result->explanation : &none;
}

bool gpucap_result_condition(const gpucap_result *result, size_t index, gpucap_condition *condition)
{
    if (index >= explanation_of(result)->n_conditions)
        return false;
    const PbConditionCount *count = explanation_of(result)->conditions[index];
    *condition = (gpucap_condition){count->condition, count->passed,       count->failed,
                                    count->unknown,   count->failed_alone, count->remaining};
    return true;
}

bool gpucap_result_miss(const gpucap_result *result, size_t index, gpucap_miss *miss)
{
    if (index >= explanation_of(result)->n_nearest)
        return false;
    const PbNearMiss *near = explanation_of(result)->nearest[index];
    *miss = (gpucap_miss){near->node, near->device, near->name, near->alike, near->shortfall_count};
    return true;
}

bool gpucap_result_shortfall(const gpucap_result *result, size_t miss, size_t index,
                             gpucap_shortfall *shortfall)
{
    const PbExplanation *explanation = explanation_of(result);
    if (miss >= explanation->n_nearest || index >= explanation->nearest[miss]->n_shortfalls)
        return false;
    const PbShortfall *found = explanation->nearest[miss]->shortfalls[index];
    *shortfall = (gpucap_shortfall){found->condition, found->fact, found->wanted, found->found,
                                    (gpucap_verdict)found->verdict};
    return true;
}

bool gpucap_result_change(const gpucap_result *result, size_t index, gpucap_change *change)
{
    const PbRelaxation *relaxation = explanation_of(result)->relaxation;
    if (!relaxation || index >= relaxation->n_changes)
        return false;
    *change = (gpucap_change){relaxation->changes[index]->condition,
                              relaxation->changes[index]->replacement};
    return true;
}

static char *write_json(struct arena *arena, const gpucap_result *result)
{
    if (ARENA_EXHAUSTED(arena))
        return NULL;
    struct buffer json =
        message_to_json(arena, result->inventory->catalog, match_response(arena, result), true);
    return strdup(buffer_text(&json));
}

char *gpucap_result_json(const gpucap_result *result)
{
    struct arena *arena = result ? arena_new() : NULL;
    char *json = arena ? write_json(arena, result) : NULL;
    arena_free(arena);
    return json;
}

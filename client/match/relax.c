/* Finds the fewest conditions to loosen so that some node matches. For one
 * device the answer is exact; for several, a node's devices are picked greedily. */
#include <string.h>

#include "client/language/literal.h"
#include "client/match/explain.h"
#include "client/snapshot/member.h"

struct pick {
    uint32_t *views;
    bool *broken; /* for each condition, whether some picked view misses it */
    size_t count;
    size_t broken_count;
    double distance;
};

static bool misses(const struct analysis *analysis, size_t condition, size_t view)
{
    const struct plan *plan = analysis->plan;
    return !bitset_has(analysis->verdicts[condition].yes,
                       index_row(plan->index, plan->level, view));
}

static void add_view(const struct analysis *analysis, struct pick *pick, size_t view)
{
    pick->views[pick->count++] = view;
    pick->distance += analysis_distance(analysis, view);
    for (size_t c = 0; c < analysis->plan->conditions->part_count; c++) {
        pick->broken_count += !pick->broken[c] && misses(analysis, c, view);
        pick->broken[c] |= misses(analysis, c, view);
    }
}

static bool can_join(const struct plan *plan, const struct pick *pick, size_t view)
{
    for (size_t i = 0; i < pick->count; i++)
        if (plan_same_device(plan, pick->views[i], view))
            return false;
    return plan_considers(plan, view) && plan_agree(plan, pick->views[0], view);
}

/* The view that breaks the fewest further conditions, or SIZE_MAX. */
static size_t cheapest_view(const struct analysis *analysis, const struct span *span,
                            const struct pick *pick)
{
    size_t best = SIZE_MAX;
    size_t fewest = SIZE_MAX;
    cost_spend(analysis->plan->meter, analysis->plan->arena,
               span->view_count * (analysis->plan->conditions->part_count + pick->count));
    for (size_t view = span->first_view; view < span->first_view + span->view_count; view++) {
        if (!can_join(analysis->plan, pick, view))
            continue;
        size_t added = 0;
        for (size_t c = 0; c < analysis->plan->conditions->part_count; c++)
            added += !pick->broken[c] && misses(analysis, c, view);
        if (added < fewest || (added == fewest && analysis_distance(analysis, view) <
                                                      analysis_distance(analysis, best))) {
            best = view;
            fewest = added;
        }
    }
    return best;
}

static bool pick_around(const struct analysis *analysis, const struct span *span, size_t seed,
                        struct pick *pick)
{
    *pick = (struct pick){.views = pick->views, .broken = pick->broken};
    memset(pick->broken, 0, analysis->plan->conditions->part_count * sizeof(bool));
    for (size_t view = seed; view != SIZE_MAX; view = cheapest_view(analysis, span, pick)) {
        add_view(analysis, pick, view);
        if (pick->count == analysis->plan->count)
            return true;
    }
    return false;
}

static bool is_useful_seed(const struct analysis *analysis, const struct span *span, size_t view,
                           const struct pick *best)
{
    const struct plan *plan = analysis->plan;
    size_t row = index_row(plan->index, plan->level, view);
    bool repeats = view > span->first_view && plan_considers(plan, view - 1) &&
                   index_row(plan->index, plan->level, view - 1) == row &&
                   plan_agree(plan, view - 1, view);
    return plan_considers(plan, view) && !repeats &&
           (!best->count || analysis->failures[row] <= best->broken_count);
}

static struct pick new_pick(const struct plan *plan)
{
    return (struct pick){.views =
                             ARENA_ARRAY(plan->arena, uint32_t, plan->index->roster->most_views),
                         .broken = ARENA_ARRAY(plan->arena, bool, plan->conditions->part_count)};
}

static bool is_better(const struct plan *plan, const struct pick *pick, const struct pick *other)
{
    if (pick->broken_count != other->broken_count)
        return pick->broken_count < other->broken_count;
    if (pick->distance != other->distance)
        return pick->distance < other->distance;
    return index_view_order(plan->index, pick->views[0], other->views[0]) < 0;
}

static struct pick best_pick(const struct analysis *analysis)
{
    const struct plan *plan = analysis->plan;
    struct pick best = new_pick(plan);
    struct pick trial = new_pick(plan);
    for (size_t g = 0; g < plan_group_count(plan); g++) {
        const struct group group = plan_group(plan, g);
        const struct span *span = &group.span;
        for (size_t i = 0; span->view_count >= plan->count && i < span->view_count; i++) {
            size_t seed = span->first_view + i;
            if (!is_useful_seed(analysis, span, seed, &best) ||
                !pick_around(analysis, span, seed, &trial))
                continue;
            if (!best.count || is_better(plan, &trial, &best)) {
                struct pick previous = best;
                best = trial;
                trial = previous;
            }
        }
    }
    return best;
}

/* The strictest form of `test` that all picked views pass, or "" if there is none. */
static char *loosen(const struct plan *plan, const struct pick *pick, struct test test)
{
    const struct field *field = &test.term->field;
    bool bits = test.relation == HAS && !field->list;
    if (!bits && (test.relation < AT_LEAST || test.relation > BELOW))
        return "";
    bool lower = test.relation == AT_LEAST || test.relation == ABOVE;
    uint64_t bound = test.literals->low;
    for (size_t i = 0; i < pick->count; i++) {
        struct value value =
            term_read(test.term, index_view(plan->index, pick->views[i]), plan->arena);
        if (value.presence != VALUE_KNOWN)
            return "";
        uint64_t item = lower || bits ? value.low : value.high;
        int order = item_order(field->type, item, bound);
        bound = bits ? bound & item : !i || (lower ? order < 0 : order > 0) ? item : bound;
    }
    if (bits && !bound)
        return "";
    struct literal literal =
        literal_of_item(plan->arena, plan->index->inventory->catalog, test.term, bound);
    struct buffer in_unit = {.arena = plan->arena};
    if (!bits && literal_format_like(test.literals, field->type, bound,
                                     lower ? ROUND_DOWN : ROUND_UP, &in_unit))
        literal.spelling = buffer_text(&in_unit);
    test.literals = &literal;
    test.relation = bits ? HAS : lower ? AT_LEAST : AT_MOST;
    return condition_text(plan->arena, condition_test(plan->arena, &test));
}

PbRelaxation *relax(const struct analysis *analysis)
{
    const struct plan *plan = analysis->plan;
    struct pick pick = best_pick(analysis);
    if (!pick.count)
        return NULL;
    PbRelaxation *relaxation = PB_NEW(plan->arena, PbRelaxation);
    relaxation->node = (char *)index_view(plan->index, pick.views[0])->device->node->name;
    for (size_t c = 0; c < plan->conditions->part_count; c++) {
        const struct condition *condition = plan->conditions->parts[c];
        if (!pick.broken[c])
            continue;
        PbChange *change = PB_NEW(plan->arena, PbChange);
        change->condition = condition_text(plan->arena, condition);
        if (condition->form == CONDITION_TEST)
            change->replacement = loosen(plan, &pick, condition->test);
        PB_APPEND(plan->arena, relaxation, changes, change);
    }
    return relaxation;
}

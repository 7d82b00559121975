#include "client/match/explain.h"

#include <stdlib.h>

#include "client/base/scratch.h"
#include "client/match/shortfall.h"

enum {
    NEAREST_LIMIT = 5,
    /* For each condition and row. */
    ANALYSIS_STEPS = 4
};

/* The considered devices whose nearest view is one row. */
struct tally {
    uint32_t devices;
    uint32_t first_view;
};

static struct analysis analyse(const struct plan *plan)
{
    size_t rows = index_row_count(plan->index, plan->level);
    const struct condition *all = plan->conditions;
    cost_spend(plan->meter, plan->arena, all->part_count * rows * ANALYSIS_STEPS);
    struct evaluator evaluator = plan_evaluator(plan);
    struct analysis analysis = {plan, ARENA_ARRAY(plan->arena, struct verdicts, all->part_count),
                                ARENA_ARRAY(plan->arena, uint32_t, rows),
                                ARENA_ARRAY(plan->arena, double, rows)};
    for (size_t c = 0; c < all->part_count; c++) {
        analysis.verdicts[c] = evaluate(&evaluator, plan->level, all->parts[c]);
        for (size_t row = 0; row < rows; row++)
            analysis.failures[row] += !bitset_has(analysis.verdicts[c].yes, row);
    }
    for (size_t row = 0; row < rows; row++)
        analysis.distances[row] = -1;
    return analysis;
}

struct measure {
    const struct analysis *analysis;
    size_t view, row;
};

static void measure_distance(struct arena *scratch, void *context)
{
    const struct measure *measure = context;
    const struct analysis *analysis = measure->analysis;
    const struct plan *plan = analysis->plan;
    double distance = 0;
    for (size_t c = 0; c < plan->conditions->part_count; c++)
        if (!bitset_has(analysis->verdicts[c].yes, measure->row))
            distance += shortfall_distance(plan->conditions->parts[c],
                                           index_view(plan->index, measure->view), scratch);
    analysis->distances[measure->row] = distance;
}

double analysis_distance(const struct analysis *analysis, size_t view)
{
    const struct plan *plan = analysis->plan;
    size_t row = index_row(plan->index, plan->level, view);
    if (analysis->distances[row] < 0) {
        cost_spend(plan->meter, plan->arena, analysis->failures[row]);
        scratch_run(plan->arena, measure_distance, &(struct measure){analysis, view, row});
    }
    return analysis->distances[row];
}

static uint32_t failures_of(const struct analysis *analysis, size_t view)
{
    return analysis->failures[index_row(analysis->plan->index, analysis->plan->level, view)];
}

static struct tally *tally_devices(const struct analysis *analysis)
{
    const struct plan *plan = analysis->plan;
    const struct match_index *index = plan->index;
    struct tally *tallies =
        ARENA_ARRAY(plan->arena, struct tally, index_row_count(index, plan->level));
    for (size_t g = 0; g < plan_group_count(plan); g++) {
        struct group group = plan_group(plan, g);
        struct span span = group.span;
        for (size_t view = span.first_view; view < span.first_view + span.view_count;) {
            size_t best = SIZE_MAX;
            for (size_t end = plan_device_end(plan, span, view); view < end; view++)
                if (plan_considers(plan, view) &&
                    (best == SIZE_MAX || failures_of(analysis, view) < failures_of(analysis, best)))
                    best = view;
            if (best == SIZE_MAX)
                continue;
            struct tally *tally = &tallies[index_row(index, plan->level, best)];
            if (!tally->devices || index_view_order(index, best, tally->first_view) < 0)
                tally->first_view = best;
            tally->devices += group.node_count;
        }
    }
    return tallies;
}

static void count_conditions(const struct analysis *analysis, const struct tally *tallies,
                             PbExplanation *explanation)
{
    const struct plan *plan = analysis->plan;
    size_t rows = index_row_count(plan->index, plan->level);
    bool *dropped = ARENA_ARRAY(plan->arena, bool, rows);
    for (size_t c = 0; c < plan->conditions->part_count; c++) {
        PbConditionCount *count = PB_NEW(plan->arena, PbConditionCount);
        count->condition = condition_text(plan->arena, plan->conditions->parts[c]);
        for (size_t row = 0; row < rows; row++) {
            gpucap_verdict verdict = verdicts_at(analysis->verdicts[c], row);
            uint32_t devices = tallies[row].devices;
            dropped[row] |= verdict != GPUCAP_YES;
            count->passed += verdict == GPUCAP_YES ? devices : 0;
            count->failed += verdict == GPUCAP_NO ? devices : 0;
            count->unknown += verdict == GPUCAP_UNKNOWN ? devices : 0;
            count->failed_alone +=
                verdict == GPUCAP_NO && analysis->failures[row] == 1 ? devices : 0;
            count->remaining += dropped[row] ? 0 : devices;
        }
        PB_APPEND(plan->arena, explanation, conditions, count);
    }
}

static int miss_order(const void *left, const void *right, void *analysis)
{
    size_t first = ((const struct tally *)left)->first_view;
    size_t second = ((const struct tally *)right)->first_view;
    if (failures_of(analysis, first) != failures_of(analysis, second))
        return failures_of(analysis, first) < failures_of(analysis, second) ? -1 : 1;
    double difference = analysis_distance(analysis, first) - analysis_distance(analysis, second);
    if (difference != 0)
        return difference < 0 ? -1 : 1;
    return index_view_order(((const struct analysis *)analysis)->plan->index, first, second);
}

static PbNearMiss *describe_miss(const struct analysis *analysis, const struct tally *tally)
{
    const struct plan *plan = analysis->plan;
    const struct view *view = index_view(plan->index, tally->first_view);
    size_t row = index_row(plan->index, plan->level, tally->first_view);
    PbNearMiss *miss = PB_NEW(plan->arena, PbNearMiss);
    miss->node = (char *)view->device->node->name;
    miss->device = (char *)view->device->id;
    miss->name = view->kind->view->device_name;
    miss->alike = tally->devices;
    miss->shortfall_count = analysis->failures[row];
    for (size_t c = 0; c < plan->conditions->part_count && miss->n_shortfalls < SHORTFALL_LIMIT;
         c++) {
        gpucap_verdict verdict = verdicts_at(analysis->verdicts[c], row);
        if (verdict != GPUCAP_YES)
            PB_APPEND(plan->arena, miss, shortfalls,
                      shortfall_describe(plan->arena, plan->conditions->parts[c], view, verdict));
    }
    return miss;
}

/* Whether two views are of one kind and miss the same conditions. */
static bool miss_alike(const struct analysis *analysis, size_t first, size_t second)
{
    const struct plan *plan = analysis->plan;
    if (index_row(plan->index, LEVEL_KIND, first) != index_row(plan->index, LEVEL_KIND, second))
        return false;
    for (size_t c = 0; plan->level == LEVEL_VIEW && c < plan->conditions->part_count; c++)
        if (verdicts_at(analysis->verdicts[c], first) != verdicts_at(analysis->verdicts[c], second))
            return false;
    return true;
}

static void find_nearest(const struct analysis *analysis, struct tally *tallies,
                         PbExplanation *explanation)
{
    const struct plan *plan = analysis->plan;
    size_t count = 0;
    for (size_t row = 0; row < index_row_count(plan->index, plan->level); row++) {
        if (tallies[row].devices && analysis->failures[row]) {
            /* Measured now, since nothing may be allocated while qsort_r() runs. */
            analysis_distance(analysis, tallies[row].first_view);
            tallies[count++] = tallies[row];
        }
    }
    qsort_r(tallies, count, sizeof *tallies, miss_order, (void *)analysis);
    size_t shown[NEAREST_LIMIT] = {0};
    for (size_t i = 0; i < count; i++) {
        size_t at = 0;
        while (at < explanation->n_nearest &&
               !miss_alike(analysis, shown[at], tallies[i].first_view))
            at++;
        if (at < explanation->n_nearest) {
            explanation->nearest[at]->alike += tallies[i].devices;
        } else if (at < NEAREST_LIMIT) {
            shown[at] = tallies[i].first_view;
            PB_APPEND(plan->arena, explanation, nearest, describe_miss(analysis, &tallies[i]));
        }
    }
}

PbExplanation *explain(const struct plan *plan, bool matched)
{
    PbExplanation *explanation = PB_NEW(plan->arena, PbExplanation);
    struct analysis analysis = analyse(plan);
    struct tally *tallies = tally_devices(&analysis);
    count_conditions(&analysis, tallies, explanation);
    find_nearest(&analysis, tallies, explanation);
    explanation->relaxation = matched ? NULL : relax(&analysis);
    return explanation;
}

#include "client/match/survey.h"

struct survey survey_start(const struct plan *plan, size_t totals[TOTAL_COUNT])
{
    size_t room = plan->index->roster->most_views + 1;
    uint32_t *lists = ARENA_ARRAY(plan->arena, uint32_t, 3 * room);
    return (struct survey){plan, totals, lists, lists + room, lists + 2 * room};
}

/* For a node in which any view may be barred or share a device. A device is left
 * out only if all of its views are, and then for the last of their reasons. */
static size_t survey_devices(const struct survey *survey, struct span span, size_t weight)
{
    const struct plan *plan = survey->plan;
    size_t passing = 0;
    for (size_t view = span.first_view; view < span.first_view + span.view_count;) {
        size_t passing_before = passing;
        size_t total = GPUCAP_TOTAL_UNSELECTED;
        bool unknown = false;
        for (size_t end = plan_device_end(plan, span, view); view < end; view++) {
            unsigned bars = plan->bars[view] & plan->barring;
            if (total != GPUCAP_TOTAL_CONSIDERED && (!bars || total_of_bars(bars) > total))
                total = total_of_bars(bars);
            gpucap_verdict verdict =
                verdicts_at(plan->verdicts, index_row(plan->index, plan->level, view));
            unknown |= !bars && verdict == GPUCAP_UNKNOWN;
            survey->passing[passing] = view;
            passing += !bars && verdict == GPUCAP_YES;
        }
        survey->totals[total] += plan->shapes && total == GPUCAP_TOTAL_EXCLUDED ? 0 : weight;
        survey->totals[GPUCAP_TOTAL_UNKNOWN] += unknown && passing == passing_before ? weight : 0;
    }
    return passing;
}

size_t survey_node(const struct survey *survey, struct span span, size_t weight)
{
    const struct plan *plan = survey->plan;
    const size_t end = span.first_view + span.view_count;
    unsigned bars = 0;
    for (size_t view = span.first_view; view < end; view++)
        bars |= plan->bars[view];
    if (bars & (plan->barring | FURTHER_VIEW))
        return survey_devices(survey, span, weight);
    size_t passing = 0;
    size_t failing = 0;
    for (size_t view = span.first_view; view < end; view++) {
        size_t row = index_row(plan->index, plan->level, view);
        survey->passing[passing] = view;
        passing += bitset_has(plan->verdicts.yes, row);
        failing += bitset_has(plan->verdicts.no, row);
    }
    survey->totals[GPUCAP_TOTAL_CONSIDERED] += weight * span.view_count;
    survey->totals[GPUCAP_TOTAL_UNKNOWN] += weight * (span.view_count - passing - failing);
    return passing;
}

/* An insertion sort: lists are short, and ties keep their order. */
static void sort_views(const struct plan *plan, uint32_t *views, size_t count)
{
    for (size_t i = 1; plan->ranking_count && i < count; i++) {
        uint32_t view = views[i];
        size_t at = i;
        for (; at && plan_order(plan, view, views[at - 1]) < 0; at--)
            views[at] = views[at - 1];
        views[at] = view;
    }
}

/* The sorted views from `first` on that go with it, one for each device. */
static size_t gather_with(const struct survey *survey, size_t first, size_t passing)
{
    size_t count = 0;
    for (size_t i = first; i < passing; i++) {
        uint32_t view = survey->passing[i];
        bool fits = plan_agree(survey->plan, survey->passing[first], view);
        for (size_t j = 0; fits && j < count; j++)
            fits = !plan_same_device(survey->plan, survey->trial[j], view);
        if (fits)
            survey->trial[count++] = view;
    }
    return count;
}

size_t survey_choose(struct survey *survey, size_t passing)
{
    const struct plan *plan = survey->plan;
    sort_views(plan, survey->passing, passing);
    size_t best = 0;
    size_t seeds = plan->agreement_count ? passing : 1;
    for (size_t seed = 0; seed < seeds && passing - seed >= plan->count; seed++) {
        size_t count = gather_with(survey, seed, passing);
        size_t last = plan->count - 1;
        if (count < plan->count ||
            (best && plan_order(plan, survey->trial[last], survey->chosen[last]) >= 0))
            continue;
        uint32_t *previous = survey->chosen;
        survey->chosen = survey->trial;
        survey->trial = previous;
        best = count;
    }
    return best;
}

size_t survey_rank(struct survey *survey, struct span span, size_t passing, uint32_t *last_view)
{
    const struct plan *plan = survey->plan;
    if (passing < plan->count)
        return 0;
    if (!span.one_view_each || plan->agreement_count) {
        size_t count = survey_choose(survey, passing);
        *last_view = count ? survey->chosen[plan->count - 1] : 0;
        return count;
    }
    uint32_t *views = survey->passing;
    if (plan->count > 1)
        sort_views(plan, views, passing);
    uint32_t last = views[plan->count - 1];
    for (size_t i = 1; plan->count == 1 && plan->ranking_count && i < passing; i++)
        last = plan_order(plan, views[i], last) < 0 ? views[i] : last;
    *last_view = last;
    return passing;
}

#include "client/match/placement.h"

#include <stdlib.h>
#include <sys/param.h>

/* A node ranks as the last of the `count` devices that a job would take. */
struct candidate {
    uint32_t node;
    uint32_t last_view;
    uint32_t device_count;
};

/* Keeps the best `capacity` candidates, as a heap with the worst on top. */
struct shortlist {
    const struct plan *plan;
    struct candidate *items;
    size_t count;
    size_t capacity;
};

struct search {
    const struct plan *plan;
    struct placement *placement;
    struct shortlist shortlist;
    bool any_unknown;
    /* Each has room for the views of the largest node. */
    uint32_t *passing, *trial, *chosen;
};

static inline int candidate_order(const struct plan *plan, const struct candidate *first,
                                  const struct candidate *second)
{
    int order = plan_order(plan, first->last_view, second->last_view);
    if (!order && plan->best_fit)
        order = (int)first->device_count - (int)second->device_count;
    return order ? order : (first->node > second->node) - (first->node < second->node);
}

static int order_for_sort(const void *left, const void *right, void *plan)
{
    return candidate_order(plan, left, right);
}

static void sift_down(struct shortlist *list, size_t at)
{
    struct candidate moving = list->items[at];
    for (size_t child; (child = 2 * at + 1) < list->count; at = child) {
        child += child + 1 < list->count &&
                 candidate_order(list->plan, &list->items[child + 1], &list->items[child]) > 0;
        if (candidate_order(list->plan, &list->items[child], &moving) <= 0)
            break;
        list->items[at] = list->items[child];
    }
    list->items[at] = moving;
}

/* False if the list is full of better ones. */
static inline bool offer(struct shortlist *list, const struct candidate *candidate)
{
    if (list->count < list->capacity) {
        list->items[list->count++] = *candidate;
        for (size_t at = list->count == list->capacity ? list->count / 2 : 0; at--;)
            sift_down(list, at);
        return true;
    }
    if (!list->count || candidate_order(list->plan, candidate, list->items) > 0)
        return false;
    list->items[0] = *candidate;
    sift_down(list, 0);
    return true;
}

/* The first of `bars`, or BAR_COUNT for none. */
static unsigned reason_of(unsigned bars)
{
    return __builtin_ctz(bars | 1 << BAR_COUNT);
}

static size_t total_of(unsigned reason)
{
    return reason == BAR_COUNT ? GPUCAP_TOTAL_CONSIDERED : GPUCAP_TOTAL_UNSELECTED + reason;
}

/* Lists the passing views of a shape in which any view may be barred or share a device. */
static size_t survey_devices(const struct search *search, const struct shape *shape, size_t weight)
{
    const struct plan *plan = search->plan;
    size_t *totals = search->placement->totals;
    size_t passing = 0;
    for (size_t view = shape->first_view; view < shape->first_view + shape->view_count;) {
        size_t end =
            view +
            (shape->one_view_each ? 1 : plan->index->rows[LEVEL_VIEW][view]->device->view_count);
        size_t passing_before = passing;
        unsigned reason = 0;
        bool unknown = false;
        for (; view < end; view++) {
            unsigned bars = plan->bars[view] & plan->barring;
            reason = MAX(reason, reason_of(bars));
            gpucap_verdict verdict =
                verdicts_at(plan->verdicts, index_row(plan->index, plan->level, view));
            unknown |= !bars && verdict == GPUCAP_UNKNOWN;
            search->passing[passing] = view;
            passing += !bars && verdict == GPUCAP_YES;
        }
        totals[total_of(reason)] += weight;
        totals[GPUCAP_TOTAL_UNKNOWN] += unknown && passing == passing_before ? weight : 0;
    }
    return passing;
}

/* Lists the shape's passing views, and counts its devices `weight` times. */
static inline size_t survey(const struct search *search, const struct shape *shape, size_t weight)
{
    const struct plan *plan = search->plan;
    if (!shape->one_view_each || plan->has_own_bars || (shape->bars & plan->barring))
        return survey_devices(search, shape, weight);
    size_t *totals = search->placement->totals;
    size_t passing = 0;
    size_t failing = 0;
    const size_t end = shape->first_view + shape->view_count;
    for (size_t view = shape->first_view; view < end; view++) {
        search->passing[passing] = view;
        passing += plan_passes(plan, view);
    }
    totals[GPUCAP_TOTAL_CONSIDERED] += weight * shape->view_count;
    if (!search->any_unknown)
        return passing;
    for (size_t view = shape->first_view; view < end; view++)
        failing += bitset_has(plan->verdicts.no, index_row(plan->index, plan->level, view));
    totals[GPUCAP_TOTAL_UNKNOWN] += weight * (shape->view_count - passing - failing);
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
static size_t gather_with(const struct search *search, size_t first, size_t passing)
{
    const struct view *const *views = search->plan->index->rows[LEVEL_VIEW];
    size_t count = 0;
    for (size_t i = first; i < passing; i++) {
        uint32_t view = search->passing[i];
        bool fits = plan_agree(search->plan, search->passing[first], view);
        for (size_t j = 0; fits && j < count; j++)
            fits = views[search->trial[j]]->device != views[view]->device;
        if (fits)
            search->trial[count++] = view;
    }
    return count;
}

/* Leaves the devices for a job in `chosen`, best first, and returns how many; 0 if too few. */
static size_t choose(struct search *search, size_t passing)
{
    const struct plan *plan = search->plan;
    sort_views(plan, search->passing, passing);
    size_t best = 0;
    size_t seeds = plan->agreement_count ? passing : 1;
    for (size_t seed = 0; seed < seeds && passing - seed >= plan->count; seed++) {
        size_t count = gather_with(search, seed, passing);
        size_t last = plan->count - 1;
        if (count < plan->count ||
            (best && plan_order(plan, search->trial[last], search->chosen[last]) >= 0))
            continue;
        uint32_t *previous = search->chosen;
        search->chosen = search->trial;
        search->trial = previous;
        best = count;
    }
    return best;
}

static inline struct candidate rank_shape(struct search *search, const struct shape *shape,
                                          size_t passing)
{
    const struct plan *plan = search->plan;
    if (!shape->one_view_each || plan->agreement_count) {
        size_t count = choose(search, passing);
        return (struct candidate){0, count ? search->chosen[plan->count - 1] : 0, count};
    }
    uint32_t *views = search->passing;
    if (plan->count > 1)
        sort_views(plan, views, passing);
    uint32_t last = views[plan->count - 1];
    for (size_t i = 1; plan->count == 1 && plan->ranking_count && i < passing; i++)
        last = plan_order(plan, views[i], last) < 0 ? views[i] : last;
    return (struct candidate){0, last, passing};
}

static void offer_nodes(struct search *search, const struct shape *shape,
                        struct candidate candidate)
{
    for (size_t i = 0; i < shape->node_count; i++) {
        candidate.node = shape->nodes[i];
        if (!offer(&search->shortlist, &candidate))
            break;
    }
}

static void search_shape(struct search *search, const struct shape *shape)
{
    size_t passing = survey(search, shape, shape->node_count);
    if (passing < search->plan->count)
        return;
    struct candidate candidate = rank_shape(search, shape, passing);
    if (!candidate.device_count)
        return;
    size_t *totals = search->placement->totals;
    totals[GPUCAP_TOTAL_MATCHING_NODES] += shape->node_count;
    totals[GPUCAP_TOTAL_MATCHING_DEVICES] += (size_t)shape->node_count * candidate.device_count;
    offer_nodes(search, shape, candidate);
}

/* What a shape has to beat to enter the shortlist: a score by the first ranking,
 * and, where that ties and is the only criterion, a place among the nodes. */
struct threshold {
    uint32_t score;
    uint32_t node;
};

static struct threshold threshold_of(const struct search *search)
{
    const struct plan *plan = search->plan;
    const struct shortlist *list = &search->shortlist;
    if (list->count < list->capacity)
        return (struct threshold){0, UINT32_MAX};
    return (struct threshold){
        plan->ranking_count ? ranking_score(plan->rankings, plan->index, list->items->last_view)
                            : 0,
        plan->ranking_count <= 1 ? list->items->node : UINT32_MAX};
}

static void count_batched(const struct search *search)
{
    const struct plan *plan = search->plan;
    const struct match_index *index = plan->index;
    size_t *totals = search->placement->totals;
    for (unsigned bars = 0; bars < 1 << BAR_COUNT; bars++)
        totals[total_of(reason_of(bars & plan->barring))] += index->batched_by_bars[bars];
    for (size_t s = 0; search->any_unknown && s < index->shape_count[LEVEL_KIND]; s++) {
        const struct shape *shape = &index->shapes[LEVEL_KIND][s];
        for (size_t i = 0; i < shape->batch_count; i++) {
            const struct batch *batch = &shape->batches[i];
            if (!(batch->bars & plan->barring) &&
                verdicts_at(plan->verdicts, batch->kind) == GPUCAP_UNKNOWN)
                totals[GPUCAP_TOTAL_UNKNOWN] += (size_t)batch->count * shape->node_count;
        }
    }
}

/* The usual case, and the hot loop of a match. Shapes are counted from their
 * batches without a branch, and only the few that might rank are looked at. */
static void search_batches(struct search *search)
{
    const struct plan *plan = search->plan;
    const struct shape *shape = plan->index->shapes[LEVEL_KIND];
    const struct shape *end = shape + plan->index->shape_count[LEVEL_KIND];
    const uint32_t *scores = plan_kind_scores(plan);
    const uint8_t barring = plan->barring;
    struct threshold threshold = {0, UINT32_MAX};
    size_t nodes = 0;
    size_t devices = 0;
    for (; shape < end; shape++) {
        if (!shape->one_view_each) {
            search_shape(search, shape);
            threshold = threshold_of(search);
            continue;
        }
        uint32_t passing = 0;
        uint32_t best = 0;
        for (const struct batch *batch = shape->batches;
             batch < shape->batches + shape->batch_count; batch++) {
            uint32_t score = scores[batch->kind] & -(uint32_t) !(batch->bars & barring);
            passing += batch->count & -(uint32_t)(score != 0);
            best = MAX(best, score);
        }
        size_t weight = passing >= plan->count ? shape->node_count : 0;
        nodes += weight;
        devices += weight * passing;
        if (best > threshold.score + (shape->nodes[0] > threshold.node) && weight) {
            offer_nodes(search, shape, rank_shape(search, shape, survey(search, shape, 0)));
            threshold = threshold_of(search);
        }
    }
    search->placement->totals[GPUCAP_TOTAL_MATCHING_NODES] += nodes;
    search->placement->totals[GPUCAP_TOTAL_MATCHING_DEVICES] += devices;
    count_batched(search);
}

static void search_shapes(struct search *search)
{
    const struct plan *plan = search->plan;
    if (plan->shape_level == LEVEL_KIND && !plan->agreement_count) {
        search_batches(search);
        return;
    }
    for (size_t s = 0; s < plan->index->shape_count[plan->shape_level]; s++)
        search_shape(search, &plan->index->shapes[plan->shape_level][s]);
}

static bool has_unknown(const struct plan *plan)
{
    size_t rows = plan->index->row_count[plan->level];
    uint64_t open = 0;
    for (size_t word = 0; word < rows / 64; word++)
        open |= ~(plan->verdicts.yes[word] | plan->verdicts.no[word]);
    for (size_t row = rows / 64 * 64; row < rows; row++)
        open |= verdicts_at(plan->verdicts, row) == GPUCAP_UNKNOWN;
    return open;
}

static struct placed_node place_node(struct search *search, size_t position)
{
    const struct match_index *index = search->plan->index;
    size_t count = choose(search, survey(search, &index->shapes[LEVEL_VIEW][position], 0));
    const struct view **views = ARENA_ARRAY(search->plan->arena, const struct view *, count);
    for (size_t i = 0; i < count; i++)
        views[i] = index->rows[LEVEL_VIEW][search->chosen[i]];
    return (struct placed_node){index->inventory->nodes[position], views, count};
}

void place(const struct plan *plan, size_t offset, size_t limit, struct placement *placement)
{
    struct arena *arena = plan->arena;
    size_t nodes = plan->index->inventory->node_count;
    size_t capacity = limit ? MIN(offset + limit, nodes) : nodes;
    size_t room = plan->index->most_views + 1;
    uint32_t *lists = ARENA_ARRAY(arena, uint32_t, 3 * room);
    struct search search = {
        .plan = plan,
        .placement = placement,
        .shortlist = {plan, ARENA_ARRAY(arena, struct candidate, capacity), 0, capacity},
        .any_unknown = has_unknown(plan),
        .passing = lists,
        .trial = lists + room,
        .chosen = lists + 2 * room,
    };
    search_shapes(&search);

    struct shortlist *list = &search.shortlist;
    qsort_r(list->items, list->count, sizeof *list->items, order_for_sort, (void *)plan);
    placement->node_count = list->count > offset ? list->count - offset : 0;
    placement->nodes = ARENA_ARRAY(arena, struct placed_node, placement->node_count);
    for (size_t i = 0; i < placement->node_count; i++)
        placement->nodes[i] = place_node(&search, list->items[offset + i].node);
}

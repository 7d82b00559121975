#include "client/match/placement.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
    LAST_POSITION = (1 << POSITION_BITS) - 1,
    /* Listing a node costs more than finding it, above all as a document. */
    LISTED_NODE_STEPS = 2000,
    GROUP_STEPS = 8
};

/* A node ranks as the last of the `count` devices that a job would take. */
struct candidate {
    /* Larger is better. From the top: the merit of that device, if the search goes by
     * merits; with best_fit, how few devices fit; and how early the node's position is. */
    uint64_t key;
    uint32_t last_view; /* if it does not go by merits */
};

struct search {
    const struct plan *plan;
    struct survey survey;
    const uint32_t *merits;
    /* The best `capacity` candidates so far, as a heap with the worst on top once it is full. */
    struct candidate *best;
    size_t count, capacity;
    struct candidate offered; /* for each node of a shape in turn */
};

static inline uint64_t key_of(bool best_fit, uint32_t merit, uint32_t devices, uint32_t position)
{
    uint32_t fit = best_fit ? (uint8_t)(NODE_DEVICE_LIMIT - devices) : 0;
    return (uint64_t)merit << 32 | fit << POSITION_BITS | (LAST_POSITION - position);
}

static inline int candidate_order(const struct search *search, const struct candidate *first,
                                  const struct candidate *second)
{
    int order = search->merits ? 0 : plan_order(search->plan, first->last_view, second->last_view);
    return order ? order : (first->key < second->key) - (first->key > second->key);
}

static int order_for_sort(const void *left, const void *right, void *search)
{
    return candidate_order(search, left, right);
}

static void sift_down(struct search *search, size_t at)
{
    struct candidate *best = search->best;
    struct candidate moving = best[at];
    for (size_t child; (child = 2 * at + 1) < search->count; at = child) {
        child += child + 1 < search->count &&
                 candidate_order(search, &best[child + 1], &best[child]) > 0;
        if (candidate_order(search, &best[child], &moving) <= 0)
            break;
        best[at] = best[child];
    }
    best[at] = moving;
}

/* False if the list is full of better ones. */
static bool offer(void *context, uint32_t slot)
{
    struct search *search = context;
    struct candidate candidate = search->offered;
    candidate.key =
        (candidate.key | LAST_POSITION) - search->plan->index->roster->position_of_slot[slot];
    if (search->count < search->capacity) {
        search->best[search->count++] = candidate;
        for (size_t at = search->count == search->capacity ? search->count / 2 : 0; at--;)
            sift_down(search, at);
        return true;
    }
    if (!search->count || candidate_order(search, &candidate, search->best) > 0)
        return false;
    search->best[0] = candidate;
    sift_down(search, 0);
    return true;
}

static void offer_group(struct search *search, size_t number, struct candidate candidate)
{
    const struct plan *plan = search->plan;
    struct group group = plan_group(plan, number);
    search->offered = candidate;
    if (group.node_count == 1 || search->capacity == 1)
        offer(search, group.slot);
    else
        shape_walk(plan->shapes, &plan->shapes->items[number], offer, search);
}

static void search_group(struct search *search, size_t number, bool counted)
{
    const struct plan *plan = search->plan;
    struct group group = plan_group(plan, number);
    size_t passing = survey_node(&search->survey, group.span, counted ? 0 : group.node_count);
    uint32_t last;
    size_t devices = survey_rank(&search->survey, group.span, passing, &last);
    if (!devices)
        return;
    search->survey.totals[GPUCAP_TOTAL_MATCHING_NODES] += group.node_count;
    search->survey.totals[GPUCAP_TOTAL_MATCHING_DEVICES] += group.node_count * devices;
    uint32_t merit = search->merits ? search->merits[index_row(plan->index, LEVEL_KIND, last)] : 0;
    offer_group(search, number,
                (struct candidate){key_of(plan->best_fit, merit, devices, 0), last});
}

/* The key that a node has to beat, where the search goes by merits. */
static inline uint64_t threshold_of(const struct search *search)
{
    return search->count < search->capacity || !search->count ? 0 : search->best->key;
}

/* A shape whose batches do not tell all is ranked only if its best device could enter the list. */
static void search_mixed_shape(struct search *search, size_t number)
{
    const struct plan *plan = search->plan;
    const struct roster *roster = plan->index->roster;
    struct group group = plan_group(plan, number);
    uint32_t passing = 0;
    uint32_t best = 0;
    for (size_t i = 0; i < group.span.view_count; i++) {
        size_t view = group.span.first_view + i;
        uint32_t merit =
            search->merits[roster->kind_of_view[view]] & -(uint32_t)plan_considers(plan, view);
        passing += merit != 0;
        best = MAX(best, merit);
    }
    uint64_t bound = key_of(plan->best_fit, best, passing, roster->position_of_slot[group.slot]);
    size_t weight = passing >= plan->count ? group.node_count : 0;
    if (!group.span.one_view_each || (bound > threshold_of(search) && weight)) {
        search_group(search, number, group.span.one_view_each);
    } else {
        search->survey.totals[GPUCAP_TOTAL_MATCHING_NODES] += weight;
        search->survey.totals[GPUCAP_TOTAL_MATCHING_DEVICES] += weight * passing;
    }
}

/* The usual case, and the hot loop of a match. A shape is counted and ranked from
 * its two batches without a branch. */
static void search_by_merit(struct search *search)
{
    const struct plan *plan = search->plan;
    const struct shape *shapes = plan->shapes->items;
    const uint32_t *positions = plan->index->roster->position_of_slot;
    const uint32_t *merits = search->merits;
    const uint32_t wanted = plan->count;
    const uint8_t matters = ~plan->barring;
    const bool best_fit = plan->best_fit;
    uint64_t threshold = 0;
    size_t nodes = 0;
    size_t devices = 0;
    for (size_t i = 0, count = plan->shapes->count; i < count; i++) {
        const struct shape *shape = &shapes[i];
        if (shape->omitted & matters) {
            search_mixed_shape(search, i);
            threshold = threshold_of(search);
            continue;
        }
        uint32_t one = merits[shape->kinds[0]];
        uint32_t other = merits[shape->kinds[1]];
        uint32_t passing = (shape->counts[0] & -(uint32_t)(one != 0)) +
                           (shape->counts[1] & -(uint32_t)(other != 0));
        uint32_t enough = -(uint32_t)(passing >= wanted);
        nodes += shape->node_count & enough;
        devices += (size_t)(shape->node_count & enough) * passing;
        if ((MAX(one, other) & enough) < MAX(threshold >> 32, 1))
            continue;
        uint32_t merit = shape->counts[other > one] >= wanted ? MAX(one, other) : MIN(one, other);
        uint64_t key = key_of(best_fit, merit, passing, positions[shape->first_slot]);
        if (key > threshold) {
            offer_group(search, i, (struct candidate){key, 0});
            threshold = threshold_of(search);
        }
    }
    search->survey.totals[GPUCAP_TOTAL_MATCHING_NODES] += nodes;
    search->survey.totals[GPUCAP_TOTAL_MATCHING_DEVICES] += devices;
}

/* Of the nodes whose devices have one view each. */
static size_t count_unknown(const struct plan *plan)
{
    const struct kind_table *kinds = plan->index->kinds;
    uint64_t *open = ARENA_ARRAY(plan->arena, uint64_t, bitset_words(kinds->count));
    uint64_t any = 0;
    for (size_t word = 0; word < bitset_words(kinds->count); word++)
        any |= open[word] =
            kinds->in_use[word] & ~(plan->verdicts.yes[word] | plan->verdicts.no[word]);
    size_t unknown = 0;
    for (size_t s = 0; any && s < plan->shapes->count; s++) {
        const struct shape *shape = &plan->shapes->items[s];
        size_t devices = 0;
        bool batched = !(shape->omitted & ~plan->barring);
        for (size_t i = 0; batched && i < 2; i++)
            devices += shape->counts[i] * (size_t)bitset_has(open, shape->kinds[i]);
        struct span span = batched ? (struct span){0} : plan_group(plan, s).span;
        for (size_t i = 0; span.one_view_each && i < span.view_count; i++)
            devices += plan_considers(plan, span.first_view + i) &&
                       bitset_has(open, index_row(plan->index, LEVEL_KIND, span.first_view + i));
        unknown += devices * shape->node_count;
    }
    return unknown;
}

static void search_all(struct search *search)
{
    const struct plan *plan = search->plan;
    size_t *totals = search->survey.totals;
    for (unsigned bars = 0; plan->shapes && bars <= ALL_BARS; bars++)
        if (plan->shapes->devices_by_bars[bars] && (search->merits || bars & BAR_EXCLUDED))
            totals[total_of_bars(bars & plan->barring)] += plan->shapes->devices_by_bars[bars];
    if (search->merits) {
        search_by_merit(search);
        totals[GPUCAP_TOTAL_UNKNOWN] += count_unknown(plan);
        return;
    }
    for (size_t number = 0; number < plan_group_count(plan); number++)
        search_group(search, number, false);
}

static bool matches_under_every_driver(const struct plan *plan, struct span span, size_t view)
{
    while (plan->bars[view] & FURTHER_VIEW)
        view--;
    for (size_t end = plan_device_end(plan, span, view); view < end; view++)
        if (!plan_considers(plan, view) || !plan_passes(plan, view))
            return false;
    return true;
}

static struct placed_node place_node(struct search *search, size_t position)
{
    const struct match_index *index = search->plan->index;
    struct span span = index->roster->spans[index->roster->slot_of_position[position]];
    size_t count = survey_choose(&search->survey, survey_node(&search->survey, span, 0));
    const gpucap_node *node = index->inventory->nodes[position];
    const struct view **views = ARENA_ARRAY(search->plan->arena, const struct view *, count);
    for (size_t i = 0; i < count; i++)
        views[i] = node->devices->views + (search->survey.chosen[i] - span.first_view);
    bool *dependent = span.one_view_each ? NULL : ARENA_ARRAY(search->plan->arena, bool, count);
    for (size_t i = 0; dependent && i < count; i++)
        dependent[i] = !matches_under_every_driver(search->plan, span, search->survey.chosen[i]);
    return (struct placed_node){node, position, views, count, dependent};
}

static void spend_on_groups(const struct plan *plan)
{
    size_t criteria = 1 + plan->ranking_count + plan->agreement_count;
    cost_spend(plan->meter, plan->arena, plan_group_count(plan) * criteria * GROUP_STEPS);
}

void place(const struct plan *plan, size_t offset, size_t limit, struct placement *placement)
{
    spend_on_groups(plan);
    size_t nodes = plan->index->inventory->node_count;
    size_t capacity = limit ? MIN(offset + limit, nodes) : nodes;
    struct search search = {
        .plan = plan,
        .survey = survey_start(plan, placement->totals),
        .merits = plan_kind_merits(plan),
        .best = ARENA_ARRAY(plan->arena, struct candidate, capacity),
        .capacity = capacity,
    };
    search_all(&search);

    placement->node_count = search.count > offset ? search.count - offset : 0;
    cost_spend(plan->meter, plan->arena, placement->node_count * LISTED_NODE_STEPS);
    qsort_r(search.best, search.count, sizeof *search.best, order_for_sort, &search);
    placement->nodes = ARENA_ARRAY(plan->arena, struct placed_node, placement->node_count);
    for (size_t i = 0; i < placement->node_count; i++)
        placement->nodes[i] = place_node(&search, ~search.best[offset + i].key & LAST_POSITION);
}

bool place_is_possible(const struct plan *plan)
{
    spend_on_groups(plan);
    size_t totals[TOTAL_COUNT] = {0};
    struct survey survey = survey_start(plan, totals);
    for (size_t number = 0; number < plan_group_count(plan); number++) {
        struct span span = plan_group(plan, number).span;
        uint32_t last;
        if (survey_rank(&survey, span, survey_node(&survey, span, 0), &last))
            return true;
    }
    return false;
}

/* A requirement and match parameters, judged against an index and ready for placement. */
#pragma once

#include <gpucap/match.h>

#include "client/match/evaluate.h"
#include "client/match/exclusions.h"

enum {
    PREFERENCE_LIMIT = 16,
    SAME_LIMIT = 16
};

/* One criterion of the order of devices: a column's codes, or a condition's rows. */
struct ranking {
    enum level level;
    const struct column *column;
    const uint64_t *met;
    bool smaller;
};

struct agreement {
    enum level level;
    const struct column *column;
};

struct plan {
    struct arena *arena;
    struct match_index *index;
    struct cost_meter *meter;
    const struct condition *conditions; /* of the form CONDITION_ALL */
    enum level level;                   /* of `verdicts` */
    struct verdicts verdicts;
    bool by_node; /* nodes of one shape may fare differently */
    size_t count;
    bool best_fit;
    uint8_t barring; /* the bars that leave a device out */
    const char *const *labels;
    struct exclusions exclusions;
    struct ranking rankings[PREFERENCE_LIMIT + 2];
    size_t ranking_count;
    struct agreement agreements[SAME_LIMIT + 2];
    size_t agreement_count;

    /* Set by plan_offer(). */
    const struct shapes *shapes; /* NULL if `by_node` */
    const uint8_t *bars;         /* of each view */
};

/* Nodes that fare alike: a shape, or a single node. */
struct group {
    uint32_t slot; /* of the first, which stands for all */
    uint32_t node_count;
    struct span span;
};

bool plan_make(struct plan *plan, const struct evaluator *evaluator,
               const struct condition *requirement, const gpucap_match_params *params,
               gpucap_error *error);

/* Sets the devices to choose from: those of `shapes`, less `exclusions` if that is
 * not NULL. It may be called again, to ask the same of other devices. */
void plan_offer(struct plan *plan, const struct shapes *shapes,
                const struct exclusions *exclusions);

static inline struct evaluator plan_evaluator(const struct plan *plan)
{
    return (struct evaluator){plan->index, plan->arena, plan->meter};
}

static inline size_t plan_group_count(const struct plan *plan)
{
    return plan->shapes ? plan->shapes->count : plan->index->inventory->node_count;
}

static inline struct group plan_group(const struct plan *plan, size_t number)
{
    const struct roster *roster = plan->index->roster;
    const struct shape *shape = plan->shapes ? &plan->shapes->items[number] : NULL;
    uint32_t slot = shape ? shape->first_slot : roster->slot_of_position[number];
    return (struct group){slot, shape ? shape->node_count : 1, roster->spans[slot]};
}

/* The view after the last of those that show the same device as `view`. */
static inline size_t plan_device_end(const struct plan *plan, struct span span, size_t view)
{
    for (view++; view < span.first_view + span.view_count && plan->bars[view] & FURTHER_VIEW;)
        view++;
    return view;
}

/* Of two views of one node. */
static inline bool plan_same_device(const struct plan *plan, size_t first, size_t second)
{
    size_t earlier = first < second ? first : second;
    size_t later = first < second ? second : first;
    while (later > earlier && plan->bars[later] & FURTHER_VIEW)
        later--;
    return later == earlier;
}

static inline bool plan_considers(const struct plan *plan, size_t view)
{
    return !(plan->bars[view] & plan->barring);
}

static inline bool plan_passes(const struct plan *plan, size_t view)
{
    return bitset_has(plan->verdicts.yes, index_row(plan->index, plan->level, view));
}

/* Larger is better, and below the number of a column's values. A value that is not known comes
 * last. */
static inline uint32_t code_score(uint32_t code, uint32_t value_count, bool smaller)
{
    return (smaller ? value_count - code : code) & -(uint32_t)(code >= CODE_FIRST_KNOWN);
}

static inline uint32_t ranking_score(const struct ranking *ranking, const struct match_index *index,
                                     size_t view)
{
    size_t row = index_row(index, ranking->level, view);
    const struct column *column = ranking->column;
    return column ? code_score(column->codes[row], column->value_count, ranking->smaller)
                  : bitset_has(ranking->met, row);
}

/* Negative if view `first` ranks before view `second`, and 0 on a tie. */
static inline int plan_order(const struct plan *plan, size_t first, size_t second)
{
    for (size_t i = 0; i < plan->ranking_count; i++) {
        uint32_t one = ranking_score(&plan->rankings[i], plan->index, first);
        uint32_t other = ranking_score(&plan->rankings[i], plan->index, second);
        if (one != other)
            return one > other ? -1 : 1;
    }
    return 0;
}

/* For each kind, 0 unless it passes, and otherwise the larger the better it ranks.
 * NULL where no such number can stand for the plan's rankings and agreements. */
const uint32_t *plan_kind_merits(const struct plan *plan);

/* Whether two views may serve one job. An unknown value agrees with nothing. */
bool plan_agree(const struct plan *plan, size_t first, size_t second);

/* A requirement and match parameters, judged against an index and ready for placement. */
#pragma once

#include <gpucap/match.h>

#include "client/match/evaluate.h"

enum {
    PREFERENCE_LIMIT = 16,
    SAME_LIMIT = 16
};

/* One criterion of the order of devices: a column's codes, or a condition's rows. */
struct ranking {
    enum level level;
    const uint32_t *codes;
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
    const struct condition *conditions; /* of the form CONDITION_ALL */
    enum level level;                   /* of `verdicts` */
    struct verdicts verdicts;
    enum level shape_level; /* LEVEL_VIEW where equal nodes may fare differently */
    size_t count;
    bool best_fit;
    uint8_t barring;     /* the bars that leave a device out */
    const uint8_t *bars; /* of each view */
    bool has_own_bars;   /* `bars` holds more than the index's shapes know */
    struct ranking rankings[PREFERENCE_LIMIT + 2];
    size_t ranking_count;
    struct agreement agreements[SAME_LIMIT + 2];
    size_t agreement_count;
};

bool plan_make(struct plan *plan, struct arena *arena, struct match_index *index,
               const struct condition *requirement, const gpucap_match_params *params,
               gpucap_error *error);

static inline bool plan_considers(const struct plan *plan, size_t view)
{
    return !(plan->bars[view] & plan->barring);
}

static inline bool plan_passes(const struct plan *plan, size_t view)
{
    return bitset_has(plan->verdicts.yes, index_row(plan->index, plan->level, view));
}

/* Larger is better. A value that is not known comes last. */
static inline uint32_t ranking_score_at(const struct ranking *ranking, size_t row)
{
    if (!ranking->codes)
        return bitset_has(ranking->met, row);
    uint32_t code = ranking->codes[row];
    return code < CODE_FIRST_KNOWN ? 0 : ranking->smaller ? INT32_MAX - code : code;
}

static inline uint32_t ranking_score(const struct ranking *ranking, const struct match_index *index,
                                     size_t view)
{
    return ranking_score_at(ranking, index_row(index, ranking->level, view));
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

/* For each kind, 0 unless it passes; then 1 more than its score by the first
 * ranking. The plan's shape_level must be LEVEL_KIND. */
const uint32_t *plan_kind_scores(const struct plan *plan);

/* Whether two views may serve one job. An unknown value agrees with nothing. */
bool plan_agree(const struct plan *plan, size_t first, size_t second);

/* Judges a condition for every row of an index at once. */
#pragma once

#include "client/match/index.h"

struct evaluator {
    struct match_index *index;
    struct arena *arena;
    struct cost_meter *meter; /* may be NULL */
};

/* `level` must be LEVEL_VIEW if the condition is per_device. */
struct verdicts evaluate(const struct evaluator *evaluator, enum level level,
                         const struct condition *condition);

/* A column that lasts as long as both the index and the arena. */
const struct column *evaluate_term(const struct evaluator *evaluator, enum level level,
                                   const struct term *term);

static inline gpucap_verdict verdicts_at(struct verdicts verdicts, size_t row)
{
    return bitset_has(verdicts.yes, row)  ? GPUCAP_YES
           : bitset_has(verdicts.no, row) ? GPUCAP_NO
                                          : GPUCAP_UNKNOWN;
}

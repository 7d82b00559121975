/* Judges a condition for every row of an index at once. */
#pragma once

#include "client/match/index.h"

/* `level` must be LEVEL_VIEW if the condition is per_device. */
struct verdicts evaluate(struct match_index *index, enum level level,
                         const struct condition *condition, struct arena *arena);

/* A column that lasts as long as both the index and `arena`. */
const struct column *evaluate_term(struct match_index *index, enum level level,
                                   const struct term *term, struct arena *arena);

static inline gpucap_verdict verdicts_at(struct verdicts verdicts, size_t row)
{
    return bitset_has(verdicts.yes, row)  ? GPUCAP_YES
           : bitset_has(verdicts.no, row) ? GPUCAP_NO
                                          : GPUCAP_UNKNOWN;
}

/* Why one device misses one condition: the value wanted, and the value found. */
#pragma once

#include "client/language/condition.h"

enum {
    SHORTFALL_LIMIT = 20
};

PbShortfall *shortfall_describe(struct arena *arena, const struct condition *condition,
                                const struct view *view, gpucap_verdict verdict);

/* From 0, for a number that just misses, to 1, for a miss that has no measure. */
double shortfall_distance(const struct condition *condition, const struct view *view,
                          struct arena *scratch);

/* Works out the bounds in the limit tables, such as "2^27 - 1" or
 * "2 * max(maxViewportDimensions[0], maxViewportDimensions[1])". A formula has
 * numbers, facts (a feature counts as 0 or 1), + - * / ^, min() and max().
 * A long double holds every 64-bit value exactly. */
#pragma once

#include "client/snapshot/capability_set.h"

/* One value of a fact, as a table names it: "subgroupSize", "pointSizeRange[1]". */
struct fact_reference {
    const struct catalog_fact *fact; /* NULL if the catalog lacks it */
    uint32_t index;
};

/* Reads the reference at `*text`, and moves past it. */
struct fact_reference formula_reference(const struct catalog *catalog, const char **text);

/* NULL unless the set has a number there. */
const struct fact_value *formula_value(const struct capability_set *set,
                                       struct fact_reference reference);

long double formula_number(PbValueType type, uint64_t item);

/* False if a fact is missing or disputed. With no set, false if it names any fact. */
bool formula_evaluate(const char *formula, const struct capability_set *set, long double *result);

/* One term's value for many devices: a sorted dictionary of the distinct
 * values, and for each row its place in the dictionary. A test is judged once
 * for each value, by the same code that judges a single device. */
#pragma once

#include "client/language/condition.h"
#include "client/match/scan.h"

enum {
    CODE_UNKNOWN,
    CODE_ABSENT,
    CODE_FIRST_KNOWN
};

struct column {
    const char *key;
    size_t words;
    const struct value *values;
    size_t value_count;
    const uint32_t *codes;
    const uint64_t *judged;  /* rows whose value is not unknown */
    const uint64_t *by_code; /* where values are few, the rows of each */
    bool ordered;            /* all known values are exact numbers */
    size_t bytes;
    struct arena *arena;
};

/* A row that is in neither set is unknown. Bits past the last row mean nothing. */
struct verdicts {
    uint64_t *yes, *no;
};

/* NULL if memory has run out. */
struct column *column_build(const struct term *term, const struct view *const *rows, size_t count);
void column_free(struct column *column);

/* Overwrites `out`. */
void column_judge(const struct column *column, const struct test *test, struct verdicts out,
                  struct arena *scratch);

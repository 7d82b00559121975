/* One term's value for many devices: a sorted dictionary of the distinct
 * values, and for each row its place in the dictionary. A test is judged once
 * for each value, by the same code that judges a single device. A column is
 * immutable and reference-counted. */
#pragma once

#include "client/language/condition.h"
#include "client/match/cost.h"
#include "client/match/scan.h"

enum {
    CODE_UNKNOWN,
    CODE_ABSENT,
    CODE_FIRST_KNOWN
};

struct column {
    const char *key;
    /* A copy, for reading rows that change later. NULL if the term cannot outlive its requirement.
     */
    const struct term *term;
    size_t row_count, words;
    const struct value *values;
    size_t value_count;
    const uint32_t *codes;
    const uint64_t *judged;  /* rows whose value is not unknown */
    const uint64_t *by_code; /* where values are few, the rows of each */
    bool ordered;            /* all known values are exact numbers */
    size_t bytes;
    atomic_uint idle; /* times that it was carried over since its last use */

    struct arena *arena;
    atomic_uint references;
};

/* The devices that a column describes. */
struct rows {
    const struct catalog *catalog;
    const struct view *(*at)(const void *owner, size_t row); /* NULL for a row not in use */
    const void *owner;
    size_t count;
    /* The rows to read, if not all: those that differ from a former column's, or that it lacks. */
    const uint32_t *changed;
    size_t changed_count;
};

struct column_order {
    const struct term *term;
    const struct column *former; /* needed if only some rows are read */
    const struct column *made;   /* a reference to release, also after a failure */
};

enum {
    COLUMN_BATCH_LIMIT = 64
};

/* Makes up to a batch of columns row by row, so that a device's large tables are
 * unpacked once for all of them. False if memory has run out or the meter has stopped. */
bool columns_make(struct column_order *orders, size_t count, const struct rows *rows,
                  struct cost_meter *meter);

const struct column *column_retain(const struct column *column);
/* Accepts NULL. */
void column_release(const struct column *column);

/* A row that is in neither set is unknown. Bits past the last row mean nothing. */
struct verdicts {
    uint64_t *yes, *no;
};

/* Overwrites `out`. */
void column_judge(const struct column *column, const struct test *test, struct verdicts out,
                  struct cost_meter *meter, struct arena *scratch);

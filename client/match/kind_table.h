/* A row for each kind of device in a fleet, and the columns over those rows.
 * Successive indexes share a table until a new kind appears, and a kind keeps its
 * row in the next table. Reference-counted, and safe to share between threads. */
#pragma once

#include "client/match/column_store.h"

#define NO_ROW UINT32_MAX

struct kind_table {
    const struct catalog *catalog;
    struct view *rows; /* a view with nothing but its kind, which is NULL in a free row */
    size_t count;
    const uint64_t *in_use; /* a bit for each row that is not free */
    struct column_store columns;

    /* Private to kind_table.c. */
    struct map by_kind;
    struct arena *arena;
    atomic_uint references;
};

/* The rows of `former` that have a bit in `keep`, and a row for each of `added`, with
 * the columns carried over. `former` may be NULL. NULL if memory has run out. */
struct kind_table *kind_table_new(const struct catalog *catalog, struct kind_table *former,
                                  const uint64_t *keep, const struct kind *const *added,
                                  size_t added_count);
struct kind_table *kind_table_retain(struct kind_table *table);
/* Accepts NULL. */
void kind_table_release(struct kind_table *table);

/* NO_ROW if it has none. `table` may be NULL. */
uint32_t kind_table_row(const struct kind_table *table, const struct kind *kind);

struct rows kind_table_rows(const struct kind_table *table);

/* A fleet in one SQLite table, `devices`, for the peers of the benchmarks. A row has
 * id, node, usable, memory and capabilities, and a column for each fact that is tested. */
#pragma once

#include <sqlite3.h>

#include "client/language/condition.h"
#include "client/snapshot/inventory.h"

/* Start with `{.arena = arena}`. */
struct sqlite_table {
    struct arena *arena;
    const struct term **terms; /* of the columns c0, c1 and so on */
    size_t count;
};

/* The condition in SQL. Adds the columns that it needs. */
const char *sqlite_table_condition(struct sqlite_table *table, const struct condition *condition);

/* Makes the table, and returns the names of the facts' columns, each after a comma. */
const char *sqlite_table_fill(sqlite3 *database, const struct sqlite_table *table,
                              const gpucap_inventory *inventory);

/* Each ends the program on an error. */
void sqlite_check(sqlite3 *database, int status);
void sqlite_execute(sqlite3 *database, const char *sql);
sqlite3_stmt *sqlite_prepare(sqlite3 *database, const char *sql);

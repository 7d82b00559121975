#include "db/import_rows.h"

struct import_origin *import_rows_read(struct sql *sql, struct arena *arena, size_t *count)
{
    sqlite3_stmt *rows = sql_query(sql, "SELECT node, path FROM import_origins", NULL, 0);
    struct import_origin *origins = NULL;
    *count = 0;
    while (sql_next(sql, rows)) {
        struct import_origin origin = {sql_column_text(arena, rows, 0),
                                       sql_column_text(arena, rows, 1)};
        ARENA_APPEND(arena, origins, *count, origin);
    }
    return origins;
}

void import_rows_replace(struct sql *sql, const struct import_origin *origins, size_t count)
{
    sql_script(sql, "DELETE FROM import_origins");
    for (size_t i = 0; i < count; i++)
        SQL_RUN(sql, "REPLACE INTO import_origins VALUES (?, ?)", sql_text(origins[i].node),
                sql_text(origins[i].path));
}

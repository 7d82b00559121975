#include "db/timeline_rows.h"

void timeline_rows_put_span(struct sql *sql, const struct clock_span *span)
{
    SQL_RUN(sql, "REPLACE INTO clock_spans VALUES (?, ?, ?, ?, ?)", sql_integer(span->id),
            sql_integer(span->running), sql_integer(span->length), sql_integer(span->wall),
            sql_integer(span->skew));
}

void timeline_rows_drop_spans_before(struct sql *sql, int64_t id)
{
    SQL_RUN(sql, "DELETE FROM clock_spans WHERE id < ?", sql_integer(id));
}

struct clock_span *timeline_rows_spans(struct sql *sql, struct arena *arena, size_t *count)
{
    sqlite3_stmt *rows = sql_query(
        sql, "SELECT id, running, length, wall, skew FROM clock_spans ORDER BY id", NULL, 0);
    struct clock_span *spans = NULL;
    *count = 0;
    while (sql_next(sql, rows)) {
        struct clock_span span = {
            .id = sqlite3_column_int64(rows, 0),
            .running = sqlite3_column_int64(rows, 1),
            .length = sqlite3_column_int64(rows, 2),
            .wall = sqlite3_column_int64(rows, 3),
            .skew = sqlite3_column_int64(rows, 4),
        };
        ARENA_APPEND(arena, spans, *count, span);
    }
    return spans;
}

int64_t timeline_rows_latest(struct sql *sql)
{
    const char *query = "SELECT max(time) FROM ("
                        " SELECT max(ifnull(until, since)) AS time FROM versions"
                        " UNION ALL SELECT max(time) FROM samples WHERE lasting = 0"
                        " UNION ALL SELECT max(time) FROM samples WHERE lasting = 1"
                        " UNION ALL SELECT value FROM properties WHERE name = 'pruned_before')";
    return sql_first(sql, sql_query(sql, query, NULL, 0));
}

void timeline_rows_put_gap(struct sql *sql, struct history_gap gap)
{
    SQL_RUN(sql, "REPLACE INTO gaps VALUES (?, ?)", sql_integer(gap.since), sql_integer(gap.until));
}

struct history_gap *timeline_rows_gaps(struct sql *sql, struct arena *arena,
                                       struct history_gap period, size_t limit, size_t *count)
{
    sqlite3_stmt *rows = SQL_QUERY(
        sql,
        "SELECT since, until FROM gaps WHERE until > ? AND since <= ? ORDER BY since DESC LIMIT ?",
        sql_integer(period.since), sql_integer(period.until), sql_integer((int64_t)limit));
    struct history_gap *gaps = NULL;
    *count = 0;
    while (sql_next(sql, rows)) {
        struct history_gap gap = {sqlite3_column_int64(rows, 0), sqlite3_column_int64(rows, 1)};
        ARENA_APPEND(arena, gaps, *count, gap);
    }
    return gaps;
}

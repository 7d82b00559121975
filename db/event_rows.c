#include "db/event_rows.h"

#include "client/base/buffer.h"

enum {
    FILTER_LIMIT = 8,
    KIND_BITS = 64
};

/* A query under construction. */
struct selection {
    struct buffer text;
    struct sql_value values[FILTER_LIMIT];
    size_t count;
};

void event_rows_add(struct sql *sql, PbEvent *event, int64_t set_change_id)
{
    SQL_RUN(sql,
            "INSERT INTO events (time, kind, node, device, workload, summary, before_text,"
            " after_text, set_change_id, cause_id) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            sql_integer(event->occurred_at), sql_integer(event->kind), sql_text(event->node),
            sql_text(event->device), sql_text(event->workload), sql_text(event->summary),
            sql_text(event->before), sql_text(event->after), sql_id(set_change_id),
            sql_id(event->cause ? event->cause->id : 0));
    event->id = sql_inserted_id(sql);
}

int64_t event_rows_find_set_change(struct sql *sql, struct arena *arena,
                                   const struct set_change *step, PbEvent **changes)
{
    sqlite3_stmt *rows = SQL_QUERY(
        sql,
        "SELECT id, changes FROM set_changes WHERE before_hash = ? AND after_hash = ? AND kind = ?",
        sql_bytes(step->before_hash), sql_bytes(step->after_hash), sql_integer(step->kind));
    if (!sql_next(sql, rows))
        return 0;
    *changes = sql_column_message(sql, arena, rows, 1, &PbEvent_DESCRIPTOR);
    return sqlite3_column_int64(rows, 0);
}

int64_t event_rows_add_set_change(struct sql *sql, struct arena *arena,
                                  const struct set_change *step, const PbEvent *changes)
{
    SQL_RUN(sql,
            "INSERT INTO set_changes (before_hash, after_hash, kind, changes) VALUES (?, ?, ?, ?)",
            sql_bytes(step->before_hash), sql_bytes(step->after_hash), sql_integer(step->kind),
            sql_bytes(message_pack(arena, changes)));
    return sql_inserted_id(sql);
}

static void add_clause(struct selection *selection, const char *clause, struct sql_value value)
{
    buffer_add_text(&selection->text, clause);
    selection->values[selection->count++] = value;
}

static void add_kinds(struct selection *selection, const char *column, uint64_t kinds)
{
    if (!kinds)
        return;
    const char *separator = "";
    buffer_printf(&selection->text, " AND %s IN (", column);
    for (int kind = 0; kind < KIND_BITS; kind++) {
        if (kinds >> kind & 1) {
            buffer_printf(&selection->text, "%s%d", separator, kind);
            separator = ", ";
        }
    }
    buffer_add_char(&selection->text, ')');
}

static void add_filters(struct selection *selection, const struct history_query *query)
{
    if (query->node)
        add_clause(selection, " AND e.node = ?", sql_text(query->node));
    if (query->device)
        add_clause(selection, " AND e.device = ?", sql_text(query->device));
    if (query->workload)
        add_clause(selection, " AND e.workload = ?", sql_text(query->workload));
    if (query->since)
        add_clause(selection, " AND e.time >= ?", sql_integer(query->since));
    if (query->until)
        add_clause(selection, " AND e.time <= ?", sql_integer(query->until));
    if (query->before && query->before <= INT64_MAX)
        add_clause(selection, " AND e.id < ?", sql_integer((int64_t)query->before));
    /* The plus sign keeps SQLite on the node's index, which is far narrower. */
    add_kinds(selection, query->node ? "+e.kind" : "e.kind", query->kinds);
    add_kinds(selection, "+c.kind", query->causes);
}

static PbEvent *read_event(struct sql *sql, struct arena *arena, sqlite3_stmt *row)
{
    PbEvent *event = sql_column_message(sql, arena, row, 0, &PbEvent_DESCRIPTOR);
    event->id = sqlite3_column_int64(row, 1);
    event->occurred_at = sqlite3_column_int64(row, 2);
    event->kind = sqlite3_column_int(row, 3);
    event->node = sql_column_text(arena, row, 4);
    event->device = sql_column_text(arena, row, 5);
    event->workload = sql_column_text(arena, row, 6);
    event->summary = sql_column_text(arena, row, 7);
    event->before = sql_column_text(arena, row, 8);
    event->after = sql_column_text(arena, row, 9);
    if (sqlite3_column_type(row, 10) == SQLITE_NULL)
        return event;
    event->cause = PB_NEW(arena, PbEventCause);
    event->cause->id = sqlite3_column_int64(row, 10);
    event->cause->kind = sqlite3_column_int(row, 11);
    event->cause->device = sql_column_text(arena, row, 12);
    event->cause->summary = sql_column_text(arena, row, 13);
    return event;
}

PbHistory *event_rows_query(struct sql *sql, struct arena *arena, const struct history_query *query)
{
    size_t limit = query->limit ? query->limit : HISTORY_PAGE_DEFAULT;
    if (limit > HISTORY_PAGE_LIMIT)
        limit = HISTORY_PAGE_LIMIT;

    /* The inner query picks the page, so that only its rows are joined and sorted whole. */
    struct selection selection = {.text = {.arena = arena}};
    buffer_add_text(&selection.text,
                    "SELECT s.changes, e.id, e.time, e.kind, e.node, e.device, e.workload,"
                    " e.summary, e.before_text, e.after_text, c.id, c.kind, c.device, c.summary"
                    " FROM events e LEFT JOIN events c ON c.id = e.cause_id"
                    " LEFT JOIN set_changes s ON s.id = e.set_change_id WHERE e.id IN ("
                    "SELECT e.id FROM events e LEFT JOIN events c ON c.id = e.cause_id WHERE TRUE");
    add_filters(&selection, query);
    add_clause(&selection, " ORDER BY e.id DESC LIMIT ?) ORDER BY e.id DESC",
               sql_integer((int64_t)limit + 1));

    PbHistory *history = PB_NEW(arena, PbHistory);
    sqlite3_stmt *rows = sql_query(sql, selection.text.data, selection.values, selection.count);
    while (sql_next(sql, rows)) {
        if (history->n_events == limit)
            history->next_before = history->events[limit - 1]->id;
        else
            PB_APPEND(arena, history, events, read_event(sql, arena, rows));
    }
    return history;
}

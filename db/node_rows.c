#include "db/node_rows.h"

/* What node_rows_next() reads, before the readings. */
#define NODE_COLUMNS                                                                               \
    "n.id, n.name, n.instance, n.source, n.source_labels, n.fresh_at, n.forgotten_probe,"          \
    " d.id, d.node, d.hash, v.stale, v.conflicting, v.cordoned, v.cordon_reason, v.labels,"        \
    " v.device_cordons"

#define NODES_AT_A_TIME                                                                            \
    "SELECT " NODE_COLUMNS ", (SELECT readings FROM samples s"                                     \
    "  WHERE s.node_id = n.id AND s.time <= ?1 AND s.description_id = d.id"                        \
    "  ORDER BY s.time DESC, s.id DESC LIMIT 1)"                                                   \
    " FROM nodes n JOIN versions v ON v.node_id = n.id"                                            \
    " JOIN descriptions d ON d.id = v.description_id"                                              \
    " WHERE v.since <= ?1 AND (v.until IS NULL OR v.until > ?1)"

#define SAMPLES_OF_A_NAME                                                                          \
    " FROM nodes n JOIN samples s ON s.node_id = n.id"                                             \
    " WHERE n.name = ? AND s.time BETWEEN ? AND ?"

int64_t node_rows_put(struct sql *sql, const struct node_row *row)
{
    SQL_RUN(sql,
            "INSERT INTO nodes (name, instance, source, source_labels, fresh_at, readings)"
            " VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT (name, instance) DO UPDATE"
            " SET source = ?3, source_labels = ?4, fresh_at = ?5,"
            " readings = ?6, forgotten_probe = NULL",
            sql_text(row->name), sql_text(row->instance), sql_text(row->source),
            sql_text(row->source_labels), sql_integer(row->fresh_at), sql_bytes(row->readings));
    return SQL_RUN(sql, "SELECT id FROM nodes WHERE name = ? AND instance = ?", sql_text(row->name),
                   sql_text(row->instance));
}

void node_rows_forget(struct sql *sql, const char *name, const char *instance, int64_t probed_at)
{
    SQL_RUN(sql, "UPDATE nodes SET forgotten_probe = ? WHERE name = ? AND instance = ?",
            sql_integer(probed_at), sql_text(name), sql_text(instance));
}

int64_t node_rows_add_description(struct sql *sql, ProtobufCBinaryData hash,
                                  ProtobufCBinaryData description)
{
    SQL_RUN(sql, "INSERT INTO descriptions (hash, node) VALUES (?, ?)", sql_bytes(hash),
            sql_bytes(description));
    return sql_inserted_id(sql);
}

bool node_rows_has_set(struct sql *sql, ProtobufCBinaryData hash)
{
    return SQL_RUN(sql, "SELECT 1 FROM capability_sets WHERE hash = ?", sql_bytes(hash));
}

void node_rows_add_set(struct sql *sql, ProtobufCBinaryData hash, ProtobufCBinaryData encoded)
{
    SQL_RUN(sql, "INSERT INTO capability_sets VALUES (?, ?)", sql_bytes(hash), sql_bytes(encoded));
}

void node_rows_use_set(struct sql *sql, int64_t description_id, ProtobufCBinaryData hash)
{
    SQL_RUN(sql, "INSERT OR IGNORE INTO description_sets VALUES (?, ?)",
            sql_integer(description_id), sql_bytes(hash));
}

int64_t node_rows_end_version(struct sql *sql, int64_t node_id, int64_t time)
{
    int64_t since = SQL_RUN(sql, "SELECT since FROM versions WHERE node_id = ? AND until IS NULL",
                            sql_integer(node_id));
    int64_t end = since > time ? since : time;
    SQL_RUN(sql, "UPDATE versions SET until = ? WHERE node_id = ? AND until IS NULL",
            sql_integer(end), sql_integer(node_id));
    return end;
}

void node_rows_start_version(struct sql *sql, int64_t node_id, int64_t time, int64_t description_id,
                             const struct overlay *overlay)
{
    SQL_RUN(sql,
            "INSERT INTO versions (node_id, since, description_id, stale, conflicting, cordoned,"
            " cordon_reason, labels, device_cordons) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            sql_integer(node_id), sql_integer(time), sql_integer(description_id),
            sql_integer(overlay->stale), sql_integer(overlay->conflicting),
            sql_integer(overlay->cordoned), sql_text(overlay->cordon_reason),
            sql_text(overlay->labels), sql_text(overlay->device_cordons));
}

void node_rows_add_sample(struct sql *sql, int64_t node_id, const struct sample_row *sample,
                          bool lasting)
{
    SQL_RUN(sql,
            "INSERT INTO samples (node_id, time, description_id, lasting, readings)"
            " VALUES (?, ?, ?, ?, ?)",
            sql_integer(node_id), sql_integer(sample->time), sql_integer(sample->description_id),
            sql_integer(lasting), sql_bytes(sample->readings));
}

sqlite3_stmt *node_rows_current(struct sql *sql)
{
    return sql_query(sql,
                     "SELECT " NODE_COLUMNS ", n.readings FROM nodes n"
                     " LEFT JOIN versions v ON v.node_id = n.id AND v.until IS NULL"
                     " LEFT JOIN descriptions d ON d.id = v.description_id"
                     " WHERE v.id IS NOT NULL OR n.forgotten_probe IS NOT NULL",
                     NULL, 0);
}

sqlite3_stmt *node_rows_at(struct sql *sql, int64_t time, const char *name)
{
    if (name)
        return SQL_QUERY(sql, NODES_AT_A_TIME " AND n.name = ?2", sql_integer(time),
                         sql_text(name));
    return SQL_QUERY(sql, NODES_AT_A_TIME, sql_integer(time));
}

sqlite3_stmt *node_rows_earlier(struct sql *sql, const char *name, const char *instance,
                                size_t limit)
{
    return SQL_QUERY(sql,
                     "SELECT " NODE_COLUMNS ", s.readings FROM nodes n"
                     " JOIN versions v ON v.id IN (SELECT max(id) FROM versions"
                     "  WHERE node_id = n.id AND until IS NOT NULL"
                     "  GROUP BY description_id ORDER BY 1 DESC LIMIT ?3)"
                     " JOIN descriptions d ON d.id = v.description_id"
                     " JOIN samples s ON s.id = (SELECT id FROM samples"
                     "  WHERE node_id = n.id AND time <= v.until AND description_id = d.id"
                     "  ORDER BY time DESC LIMIT 1)"
                     " WHERE n.name = ?1 AND n.instance = ?2 ORDER BY v.id DESC",
                     sql_text(name), sql_text(instance), sql_integer((int64_t)limit));
}

bool node_rows_next(struct sql *sql, struct arena *arena, sqlite3_stmt *rows, struct node_row *row)
{
    if (!sql_next(sql, rows))
        return false;
    row->id = sqlite3_column_int64(rows, 0);
    row->name = sql_column_text(arena, rows, 1);
    row->instance = sql_column_text(arena, rows, 2);
    row->source = sql_column_text(arena, rows, 3);
    row->source_labels = sql_column_text(arena, rows, 4);
    row->fresh_at = sqlite3_column_int64(rows, 5);
    row->forgotten = sqlite3_column_type(rows, 6) != SQLITE_NULL;
    row->forgotten_probe = sqlite3_column_int64(rows, 6);
    row->description_id = sqlite3_column_int64(rows, 7);
    row->description = sql_column_bytes(arena, rows, 8);
    row->description_hash = sql_column_bytes(arena, rows, 9);
    row->overlay.stale = sqlite3_column_int(rows, 10);
    row->overlay.conflicting = sqlite3_column_int(rows, 11);
    row->overlay.cordoned = sqlite3_column_int(rows, 12);
    row->overlay.cordon_reason = sql_column_text(arena, rows, 13);
    row->overlay.labels = sql_column_text(arena, rows, 14);
    row->overlay.device_cordons = sql_column_text(arena, rows, 15);
    row->readings = sql_column_bytes(arena, rows, 16);
    return true;
}

static ProtobufCBinaryData first_bytes(struct sql *sql, struct arena *arena, sqlite3_stmt *rows)
{
    return sql_next(sql, rows) ? sql_column_bytes(arena, rows, 0) : (ProtobufCBinaryData){0};
}

ProtobufCBinaryData node_rows_set(struct sql *sql, struct arena *arena, ProtobufCBinaryData hash)
{
    const char *query = "SELECT encoded FROM capability_sets WHERE hash = ?";
    return first_bytes(sql, arena, SQL_QUERY(sql, query, sql_bytes(hash)));
}

ProtobufCBinaryData node_rows_description(struct sql *sql, struct arena *arena, int64_t id)
{
    const char *query = "SELECT node FROM descriptions WHERE id = ?";
    return first_bytes(sql, arena, SQL_QUERY(sql, query, sql_integer(id)));
}

int64_t node_rows_start(struct sql *sql)
{
    return sql_first(sql, sql_query(sql, "SELECT min(since) FROM versions", NULL, 0));
}

bool node_rows_know(struct sql *sql, const char *name)
{
    return SQL_RUN(sql, "SELECT 1 FROM nodes WHERE name = ?", sql_text(name));
}

struct sample_row *node_rows_samples(struct sql *sql, struct arena *arena, const char *name,
                                     int64_t since, int64_t until, size_t limit, size_t *count)
{
    const struct sql_value values[] = {sql_text(name), sql_integer(since), sql_integer(until)};
    size_t total = sql_first(
        sql, sql_query(sql, "SELECT count(*)" SAMPLES_OF_A_NAME, values, COUNT_OF(values)));
    size_t stride = (total + limit - 1) / limit;
    sqlite3_stmt *rows = sql_query(sql,
                                   "SELECT s.time, s.description_id, s.readings" SAMPLES_OF_A_NAME
                                   " ORDER BY s.time, s.id",
                                   values, COUNT_OF(values));
    struct sample_row *samples = NULL;
    *count = 0;
    /* Counted from the end, so that the newest is among them. */
    for (size_t left = total; left > 0 && sql_next(sql, rows); left--) {
        if ((left - 1) % stride != 0)
            continue;
        struct sample_row sample = {sqlite3_column_int64(rows, 0), sqlite3_column_int64(rows, 1),
                                    sql_column_bytes(arena, rows, 2)};
        ARENA_APPEND(arena, samples, *count, sample);
    }
    return samples;
}

#include "db/setting_rows.h"

void setting_rows_put_node(struct sql *sql, const char *name, const struct node_settings *settings)
{
    if (node_settings_are_blank(settings))
        SQL_RUN(sql, "DELETE FROM node_settings WHERE name = ?", sql_text(name));
    else
        SQL_RUN(sql, "REPLACE INTO node_settings VALUES (?, ?, ?, ?, ?)", sql_text(name),
                sql_integer(settings->cordoned), sql_text(settings->cordon_reason),
                sql_text(settings->labels), sql_text(settings->device_cordons));
}

struct named_settings *setting_rows_nodes(struct sql *sql, struct arena *arena, size_t *count)
{
    sqlite3_stmt *rows = sql_query(
        sql, "SELECT name, cordoned, cordon_reason, labels, device_cordons FROM node_settings",
        NULL, 0);
    struct named_settings *all = NULL;
    *count = 0;
    while (sql_next(sql, rows)) {
        struct named_settings row = {
            .name = sql_column_text(arena, rows, 0),
            .settings.cordoned = sqlite3_column_int(rows, 1),
            .settings.cordon_reason = sql_column_text(arena, rows, 2),
            .settings.labels = sql_column_text(arena, rows, 3),
            .settings.device_cordons = sql_column_text(arena, rows, 4),
        };
        ARENA_APPEND(arena, all, *count, row);
    }
    return all;
}

void setting_rows_put_workload(struct sql *sql, struct arena *arena, const PbWorkload *workload)
{
    SQL_RUN(sql, "REPLACE INTO workloads VALUES (?, ?)", sql_text(workload->name),
            sql_bytes(message_pack(arena, workload)));
}

void setting_rows_delete_workload(struct sql *sql, const char *name)
{
    SQL_RUN(sql, "DELETE FROM workloads WHERE name = ?", sql_text(name));
}

PbWorkloadList *setting_rows_workloads(struct sql *sql, struct arena *arena)
{
    PbWorkloadList *list = PB_NEW(arena, PbWorkloadList);
    sqlite3_stmt *rows = sql_query(sql, "SELECT definition FROM workloads ORDER BY name", NULL, 0);
    while (sql_next(sql, rows))
        PB_APPEND(arena, list, workloads,
                  sql_column_message(sql, arena, rows, 0, &PbWorkload_DESCRIPTOR));
    return list;
}

#include "tests/bench/scheduler/sqlite_placer.h"

#include <stdlib.h>

static void add_class(struct sqlite_placer *placer, struct arena *arena, size_t job_class,
                      const char *condition)
{
    sqlite3 *database = placer->database;
    const char *fits = arena_printf(arena, "usable = 1 AND %s", condition);
    sqlite_execute(database,
                   arena_printf(arena,
                                "CREATE INDEX by_node%zu ON devices (node) WHERE %s;"
                                "CREATE INDEX by_rank%zu ON devices (memory, capabilities, node) "
                                "WHERE %s",
                                job_class, fits, job_class, fits));
    const char *by_node =
        arena_printf(arena, "devices INDEXED BY by_node%zu WHERE %s", job_class, fits);
    placer->counts[job_class] = sqlite_prepare(
        database, arena_printf(arena,
                               "SELECT count(*), sum(n) FROM (SELECT count(*) AS n FROM %s "
                               "GROUP BY node HAVING n >= ?)",
                               by_node));
    placer->on_node[job_class] = sqlite_prepare(
        database, arena_printf(arena, "SELECT count(*) FROM %s AND node = ?", by_node));
    placer->ranked[job_class] = sqlite_prepare(
        database, arena_printf(arena,
                               "SELECT memory, capabilities, node FROM devices INDEXED BY "
                               "by_rank%zu WHERE %s ORDER BY memory, capabilities, node",
                               job_class, fits));
}

struct sqlite_placer sqlite_placer_open(const gpucap_inventory *inventory,
                                        const struct condition *const classes[JOB_CLASS_COUNT])
{
    struct sqlite_placer placer = {.seen = malloc(inventory->node_count),
                                   .node_count = inventory->node_count};
    sqlite3_open(":memory:", &placer.database);
    struct sqlite_table table = {.arena = arena_new()};
    const char *conditions[JOB_CLASS_COUNT];
    for (size_t i = 0; i < JOB_CLASS_COUNT; i++)
        conditions[i] = sqlite_table_condition(&table, classes[i]);
    sqlite_table_fill(placer.database, &table, inventory);
    for (size_t i = 0; i < JOB_CLASS_COUNT; i++)
        add_class(&placer, table.arena, i, conditions[i]);
    placer.mark = sqlite_prepare(placer.database, "UPDATE devices SET usable = ? WHERE id = ?");
    sqlite_execute(placer.database, "ANALYZE; PRAGMA journal_mode = OFF; BEGIN");
    arena_free(table.arena);
    return placer;
}

void sqlite_placer_close(const struct sqlite_placer *placer)
{
    for (sqlite3_stmt *statement; (statement = sqlite3_next_stmt(placer->database, NULL));)
        sqlite3_finalize(statement);
    sqlite3_close(placer->database);
    free(placer->seen);
}

void sqlite_placer_count(const struct sqlite_placer *placer, size_t job_class, unsigned count,
                         struct choice *choice)
{
    sqlite3_stmt *counts = placer->counts[job_class];
    sqlite3_bind_int(counts, 1, (int)count);
    sqlite3_step(counts);
    choice->matching_nodes = sqlite3_column_int64(counts, 0);
    choice->matching_devices = sqlite3_column_int64(counts, 1);
    sqlite3_reset(counts);
}

static int fitting_devices(sqlite3_stmt *on_node, int64_t node)
{
    sqlite3_bind_int64(on_node, 1, node);
    sqlite3_step(on_node);
    int count = sqlite3_column_int(on_node, 0);
    sqlite3_reset(on_node);
    return count;
}

/* Walks the ranking only until no later node can be better, which beats a window function. */
void sqlite_placer_choose(const struct sqlite_placer *placer, size_t job_class, unsigned count,
                          struct choice *choice)
{
    sqlite3_stmt *ranked = placer->ranked[job_class];
    memset(placer->seen, 0, placer->node_count);
    int64_t best[2] = {0};
    int fewest = 0;
    while (fewest != (int)count && sqlite3_step(ranked) == SQLITE_ROW) {
        const int64_t rank[] = {sqlite3_column_int64(ranked, 0), sqlite3_column_int64(ranked, 1)};
        int64_t node = sqlite3_column_int64(ranked, 2);
        if (fewest && memcmp(rank, best, sizeof rank) != 0)
            break;
        if (++placer->seen[node] != count)
            continue;
        int devices = fitting_devices(placer->on_node[job_class], node);
        if (!fewest || devices < fewest) {
            memcpy(best, rank, sizeof rank);
            fewest = devices;
            choice->node = node;
        }
    }
    sqlite3_reset(ranked);
}

void sqlite_placer_mark(const struct sqlite_placer *placer, size_t device, bool taken)
{
    sqlite3_bind_int(placer->mark, 1, !taken);
    sqlite3_bind_int64(placer->mark, 2, (int64_t)device);
    sqlite_check(placer->database, sqlite3_step(placer->mark));
    sqlite3_reset(placer->mark);
}

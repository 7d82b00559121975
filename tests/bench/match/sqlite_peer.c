#include "tests/bench/match/sqlite_peer.h"

struct sqlite_peer sqlite_peer_open(const gpucap_inventory *inventory, const struct condition *all)
{
    struct sqlite_peer peer;
    sqlite3_open(":memory:", &peer.database);
    struct sqlite_table table = {.arena = arena_new()};
    const char *where = sqlite_table_condition(&table, all);
    const char *columns = sqlite_table_fill(peer.database, &table, inventory);
    for (size_t i = 0; i < table.count; i++)
        sqlite_execute(peer.database,
                       arena_printf(table.arena, "CREATE INDEX by_c%zu ON devices (c%zu)", i, i));
    sqlite_execute(
        peer.database,
        arena_printf(table.arena,
                     "CREATE INDEX covering ON devices (usable%s);"
                     "CREATE INDEX ranking ON devices (usable, memory DESC, node); ANALYZE",
                     columns));
    peer.count = sqlite_prepare(
        peer.database,
        arena_printf(table.arena, "SELECT count(*) FROM devices WHERE usable = 1 AND %s", where));
    /* Walks the ranking index and stops early, which is far quicker than GROUP BY. */
    peer.best = sqlite_prepare(
        peer.database, arena_printf(table.arena,
                                    "SELECT DISTINCT node FROM devices INDEXED BY ranking "
                                    "WHERE usable = 1 AND %s ORDER BY memory DESC, node LIMIT %d",
                                    where, BEST_COUNT));
    arena_free(table.arena);
    return peer;
}

struct answer sqlite_peer_ask(const struct sqlite_peer *peer)
{
    struct answer answer = {0};
    if (sqlite3_step(peer->count) == SQLITE_ROW)
        answer.devices = sqlite3_column_int64(peer->count, 0);
    while (sqlite3_step(peer->best) == SQLITE_ROW)
        answer.nodes[answer.node_count++] = sqlite3_column_int64(peer->best, 0);
    sqlite3_reset(peer->count);
    sqlite3_reset(peer->best);
    return answer;
}

void sqlite_peer_close(const struct sqlite_peer *peer)
{
    sqlite3_finalize(peer->count);
    sqlite3_finalize(peer->best);
    sqlite3_close(peer->database);
}

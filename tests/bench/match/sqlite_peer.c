#include "tests/bench/match/sqlite_peer.h"

#include <err.h>

#include "client/snapshot/member.h"

enum {
    FIXED_COLUMNS = 3
};

struct table {
    struct arena *arena;
    const struct term **terms;
    size_t count;
};

static void check(sqlite3 *database, int status)
{
    if (status != SQLITE_OK && status != SQLITE_DONE)
        errx(2, "SQLite: %s", sqlite3_errmsg(database));
}

static void execute(sqlite3 *database, const char *sql)
{
    check(database, sqlite3_exec(database, sql, NULL, NULL, NULL));
}

static sqlite3_stmt *prepare(sqlite3 *database, const char *sql)
{
    sqlite3_stmt *statement;
    check(database, sqlite3_prepare_v2(database, sql, -1, &statement, NULL));
    return statement;
}

static const char *test_sql(struct table *table, const struct test *test)
{
    size_t column = table->count;
    ARENA_APPEND(table->arena, table->terms, table->count, test->term);
    if (test->relation == IS_TRUE)
        return arena_printf(table->arena, "c%zu = 1", column);
    double wanted = item_to_double(test->term->field.type, test->literals->low);
    if (test->relation == HAS)
        return arena_printf(table->arena, "c%zu & %.0f = %.0f", column, wanted, wanted);
    if (test->relation != AT_LEAST && test->relation != AT_MOST)
        errx(2, "the peer cannot state the test of %s", test->term->name);
    return arena_printf(table->arena, "c%zu %s %.17g", column,
                        test->relation == AT_LEAST ? ">=" : "<=", wanted);
}

static const char *condition_sql(struct table *table, const struct condition *condition)
{
    if (condition->form == CONDITION_TEST)
        return test_sql(table, &condition->test);
    struct buffer sql = {.arena = table->arena};
    buffer_add_text(&sql, condition->form == CONDITION_NOT ? "NOT (" : "(");
    for (size_t i = 0; i < condition->part_count; i++) {
        buffer_add_text(&sql, !i ? "" : condition->form == CONDITION_ALL ? " AND " : " OR ");
        buffer_add_text(&sql, condition_sql(table, condition->parts[i]));
    }
    buffer_add_char(&sql, ')');
    return buffer_text(&sql);
}

static void insert_device(sqlite3_stmt *insert, const struct table *table, size_t node,
                          const struct view *view)
{
    sqlite3_bind_int64(insert, 1, (int64_t)node);
    sqlite3_bind_int(insert, 2, view->kind->view->health != PB_HEALTH_FAILED);
    sqlite3_bind_int64(insert, 3, (int64_t)view->kind->set->device_local_bytes);
    for (size_t i = 0; i < table->count; i++) {
        struct value value = term_read(table->terms[i], view, table->arena);
        int place = (int)i + FIXED_COLUMNS + 1;
        if (value.presence != VALUE_KNOWN)
            sqlite3_bind_null(insert, place);
        else if (table->terms[i]->field.type == PB_VALUE_TYPE_FLOAT)
            sqlite3_bind_double(insert, place, item_to_double(PB_VALUE_TYPE_FLOAT, value.low));
        else
            sqlite3_bind_int64(insert, place, (int64_t)value.low);
    }
    check(sqlite3_db_handle(insert), sqlite3_step(insert));
    sqlite3_reset(insert);
}

static void fill(sqlite3 *database, const struct table *table, const gpucap_inventory *inventory)
{
    struct arena *arena = table->arena;
    struct buffer columns = {.arena = arena};
    struct buffer marks = {.arena = arena};
    for (size_t i = 0; i < table->count; i++) {
        buffer_printf(&columns, ", c%zu", i);
        buffer_add_text(&marks, ", ?");
    }
    execute(database, arena_printf(arena, "BEGIN; CREATE TABLE devices (node, usable, memory%s)",
                                   columns.data));
    sqlite3_stmt *insert = prepare(
        database, arena_printf(arena, "INSERT INTO devices VALUES (?, ?, ?%s)", marks.data));
    for (size_t n = 0; n < inventory->node_count; n++)
        for (size_t d = 0; d < inventory->nodes[n]->device_count; d++)
            insert_device(insert, table, n, inventory->nodes[n]->devices[d].views);
    sqlite3_finalize(insert);
    for (size_t i = 0; i < table->count; i++)
        execute(database, arena_printf(arena, "CREATE INDEX by_c%zu ON devices (c%zu)", i, i));
    execute(database,
            arena_printf(arena, "CREATE INDEX covering ON devices (usable%s)", columns.data));
    execute(database,
            "CREATE INDEX ranking ON devices (usable, memory DESC, node); COMMIT; ANALYZE");
}

struct sqlite_peer sqlite_peer_open(const gpucap_inventory *inventory, const struct condition *all)
{
    struct sqlite_peer peer;
    sqlite3_open(":memory:", &peer.database);
    struct table table = {.arena = arena_new()};
    const char *where = condition_sql(&table, all);
    fill(peer.database, &table, inventory);
    peer.count = prepare(
        peer.database,
        arena_printf(table.arena, "SELECT count(*) FROM devices WHERE usable = 1 AND %s", where));
    /* Walks the ranking index and stops early, which is far quicker than GROUP BY. */
    peer.best = prepare(peer.database,
                        arena_printf(table.arena,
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

#include "tests/bench/match/sqlite_table.h"

#include <err.h>

#include "client/snapshot/member.h"
#include "tests/bench/match/varied_fleet.h"

enum {
    FIXED_COLUMNS = 5
};

void sqlite_check(sqlite3 *database, int status)
{
    if (status != SQLITE_OK && status != SQLITE_DONE)
        errx(2, "SQLite: %s", sqlite3_errmsg(database));
}

void sqlite_execute(sqlite3 *database, const char *sql)
{
    sqlite_check(database, sqlite3_exec(database, sql, NULL, NULL, NULL));
}

sqlite3_stmt *sqlite_prepare(sqlite3 *database, const char *sql)
{
    sqlite3_stmt *statement;
    sqlite_check(database, sqlite3_prepare_v2(database, sql, -1, &statement, NULL));
    return statement;
}

static const char *test_sql(struct sqlite_table *table, const struct test *test)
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

const char *sqlite_table_condition(struct sqlite_table *table, const struct condition *condition)
{
    if (condition->form == CONDITION_TEST)
        return test_sql(table, &condition->test);
    struct buffer sql = {.arena = table->arena};
    buffer_add_text(&sql, condition->form == CONDITION_NOT ? "NOT (" : "(");
    for (size_t i = 0; i < condition->part_count; i++) {
        buffer_add_text(&sql, !i ? "" : condition->form == CONDITION_ALL ? " AND " : " OR ");
        buffer_add_text(&sql, sqlite_table_condition(table, condition->parts[i]));
    }
    buffer_add_char(&sql, ')');
    return buffer_text(&sql);
}

static void insert_device(sqlite3_stmt *insert, const struct sqlite_table *table, size_t node,
                          const struct view *view)
{
    const struct capability_set *set = view->kind->set;
    const struct source *counter = source_find("capabilityCount", strlen("capabilityCount"), false);
    const uint64_t fixed[FIXED_COLUMNS] = {
        node * DEVICES_PER_NODE + (view->device - view->device->node->devices), node,
        view->kind->view->health != PB_HEALTH_FAILED, set->device_local_bytes,
        counter->read(NULL, view, table->arena).low};
    for (int i = 0; i < FIXED_COLUMNS; i++)
        sqlite3_bind_int64(insert, i + 1, (int64_t)fixed[i]);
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
    sqlite_check(sqlite3_db_handle(insert), sqlite3_step(insert));
    sqlite3_reset(insert);
}

const char *sqlite_table_fill(sqlite3 *database, const struct sqlite_table *table,
                              const gpucap_inventory *inventory)
{
    struct arena *arena = table->arena;
    struct buffer columns = {.arena = arena};
    struct buffer marks = {.arena = arena};
    for (size_t i = 0; i < table->count; i++) {
        buffer_printf(&columns, ", c%zu", i);
        buffer_add_text(&marks, ", ?");
    }
    sqlite_execute(database,
                   arena_printf(arena,
                                "BEGIN; CREATE TABLE devices (id INTEGER PRIMARY KEY, node, "
                                "usable, memory, capabilities%s)",
                                columns.data));
    sqlite3_stmt *insert = sqlite_prepare(
        database, arena_printf(arena, "INSERT INTO devices VALUES (?, ?, ?, ?, ?%s)", marks.data));
    for (size_t n = 0; n < inventory->node_count; n++)
        for (size_t d = 0; d < inventory->nodes[n]->device_count; d++)
            insert_device(insert, table, n, inventory->nodes[n]->devices[d].views);
    sqlite3_finalize(insert);
    sqlite_execute(database, "COMMIT");
    return columns.data;
}

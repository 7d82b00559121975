#include "db/sql.h"

#include <sys/stat.h>

#include "client/base/error.h"
#include "client/base/map.h"

enum {
    BUSY_TIMEOUT_MS = 1000
};

struct sql {
    struct arena *arena;
    sqlite3 *handle;
    struct map statements; /* by their text */
    bool failed;
    bool corrupt;
    int code; /* of the last failure */
    gpucap_error error;
    bool (*allows_writes)(void *context, gpucap_error *error);
    void *guard_context;
};

static const struct {
    int code;
    const char *remedy;
} remedies[] = {
    {SQLITE_FULL, "free some space on its disk, or shorten --retention"},
    {SQLITE_IOERR, "check that its disk is neither full nor failing"},
    {SQLITE_BUSY, "end the other program that is writing to it"},
    {SQLITE_READONLY, "make the file and its folder writable, or choose another with --db"},
    {SQLITE_CANTOPEN, "make the file and its folder writable, or choose another with --db"},
};

struct sql_value sql_integer(int64_t integer)
{
    return (struct sql_value){.type = SQLITE_INTEGER, .integer = integer};
}

struct sql_value sql_id(int64_t id)
{
    return id ? sql_integer(id) : sql_null();
}

struct sql_value sql_text(const char *text)
{
    return (struct sql_value){.type = SQLITE_TEXT, .data = text};
}

struct sql_value sql_blob(const void *data, size_t size)
{
    /* SQLite binds a null pointer as NULL, not as an empty blob. */
    return (struct sql_value){.type = SQLITE_BLOB, .data = size ? data : "", .size = size};
}

struct sql_value sql_bytes(ProtobufCBinaryData bytes)
{
    return sql_blob(bytes.data, bytes.len);
}

struct sql_value sql_null(void)
{
    return (struct sql_value){.type = SQLITE_NULL};
}

void sql_leave_untouched(struct sql *sql)
{
    /* An empty log changes nothing, and closing as usual removes it. */
    const char *path = sqlite3_db_filename(sql->handle, "main");
    struct stat log;
    if (stat(arena_printf(sql->arena, "%s-wal", path ? path : ""), &log) == 0 && log.st_size > 0)
        sqlite3_db_config(sql->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
}

void sql_fail_corrupt(struct sql *sql, const char *what)
{
    if (sql->failed)
        return;
    sql->failed = sql->corrupt = true;
    sql_leave_untouched(sql);
    error_fill(&sql->error, GPUCAP_ERROR_SYSTEM,
               "the file is corrupt (%s); restore a backup, or move it aside to start anew", what);
}

static bool check(struct sql *sql, int code)
{
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
        return true;
    const char *message = sqlite3_errmsg(sql->handle);
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB)
        sql_fail_corrupt(sql, message);
    if (sql->failed)
        return false;
    sql->failed = true;
    sql->code = code;
    for (size_t i = 0; i < COUNT_OF(remedies); i++) {
        if (remedies[i].code == code)
            return error_set(&sql->error, GPUCAP_ERROR_SYSTEM, "%s; %s", message,
                             remedies[i].remedy);
    }
    return error_set(&sql->error, GPUCAP_ERROR_SYSTEM, "%s", message);
}

struct sql *sql_open(const char *name, int flags, gpucap_error *error)
{
    struct arena *arena = arena_new();
    if (!arena) {
        error_memory(error);
        return NULL;
    }
    struct sql *sql = ARENA_NEW(arena, struct sql);
    sql->arena = sql->statements.arena = arena;
    if (!check(sql, sqlite3_open_v2(name, &sql->handle, flags | SQLITE_OPEN_NOMUTEX, NULL))) {
        sql_finish(sql, error);
        sql_close(sql);
        return NULL;
    }
    sqlite3_busy_timeout(sql->handle, BUSY_TIMEOUT_MS);
    return sql;
}

void sql_close(struct sql *sql)
{
    if (!sql)
        return;
    size_t cursor = 0;
    for (sqlite3_stmt *statement; (statement = map_next(&sql->statements, &cursor));)
        sqlite3_finalize(statement);
    sqlite3_close(sql->handle);
    arena_free(sql->arena);
}

void sql_script(struct sql *sql, const char *script)
{
    if (!sql->failed)
        check(sql, sqlite3_exec(sql->handle, script, NULL, NULL, NULL));
}

static int bind_value(sqlite3_stmt *statement, int place, const struct sql_value *value)
{
    switch (value->type) {
    case SQLITE_INTEGER:
        return sqlite3_bind_int64(statement, place, value->integer);
    case SQLITE_TEXT:
        return sqlite3_bind_text(statement, place, value->data, -1, SQLITE_STATIC);
    case SQLITE_BLOB:
        return sqlite3_bind_blob64(statement, place, value->data, value->size, SQLITE_STATIC);
    default:
        return sqlite3_bind_null(statement, place);
    }
}

static sqlite3_stmt *prepare(struct sql *sql, const char *text)
{
    sqlite3_stmt *statement = map_get_text(&sql->statements, text);
    if (statement) {
        sqlite3_reset(statement);
        return statement;
    }
    if (!check(sql, sqlite3_prepare_v2(sql->handle, text, -1, &statement, NULL)))
        return NULL;
    /* The key is a copy, since SQLite's own moves when it prepares a statement again. */
    map_put_text(&sql->statements, arena_text(sql->arena, text), statement);
    return statement;
}

sqlite3_stmt *sql_query(struct sql *sql, const char *text, const struct sql_value *values,
                        size_t count)
{
    sqlite3_stmt *statement = sql->failed ? NULL : prepare(sql, text);
    for (size_t i = 0; statement && i < count; i++) {
        if (!check(sql, bind_value(statement, (int)i + 1, &values[i])))
            return NULL;
    }
    return statement;
}

bool sql_next(struct sql *sql, sqlite3_stmt *rows)
{
    if (!rows || sql->failed)
        return false;
    int code = sqlite3_step(rows);
    return check(sql, code) && code == SQLITE_ROW;
}

int64_t sql_first(struct sql *sql, sqlite3_stmt *rows)
{
    int64_t value = sql_next(sql, rows) ? sqlite3_column_int64(rows, 0) : 0;
    sqlite3_reset(rows);
    return value;
}

int64_t sql_inserted_id(struct sql *sql)
{
    return sql->failed ? 0 : sqlite3_last_insert_rowid(sql->handle);
}

int64_t sql_changed_rows(struct sql *sql)
{
    return sql->failed ? 0 : sqlite3_changes(sql->handle);
}

char *sql_column_text(struct arena *arena, sqlite3_stmt *row, int column)
{
    return arena_text(arena, (const char *)sqlite3_column_text(row, column));
}

ProtobufCBinaryData sql_column_bytes(struct arena *arena, sqlite3_stmt *row, int column)
{
    const void *data = sqlite3_column_blob(row, column);
    size_t size = sqlite3_column_bytes(row, column);
    return (ProtobufCBinaryData){size, arena_copy(arena, data, size)};
}

void *sql_column_message(struct sql *sql, struct arena *arena, sqlite3_stmt *row, int column,
                         const ProtobufCMessageDescriptor *descriptor)
{
    const void *data = sqlite3_column_blob(row, column);
    void *message = message_unpack(arena, descriptor, data, sqlite3_column_bytes(row, column));
    if (message)
        return message;
    sql_fail_corrupt(sql, arena_printf(arena, "a stored %s is malformed", descriptor->short_name));
    return message_new(arena, descriptor);
}

bool sql_failed(const struct sql *sql)
{
    return sql->failed;
}

static void end_statements(struct sql *sql)
{
    size_t cursor = 0;
    for (sqlite3_stmt *statement; (statement = map_next(&sql->statements, &cursor));)
        sqlite3_reset(statement);
}

bool sql_finish(struct sql *sql, gpucap_error *error)
{
    end_statements(sql);
    if (sql->handle && !sqlite3_get_autocommit(sql->handle))
        sqlite3_exec(sql->handle, "ROLLBACK", NULL, NULL, NULL);
    if (!sql->failed)
        return true;
    if (error)
        *error = sql->error;
    sql->failed = sql->corrupt;
    return false;
}

bool sql_lacked_room(const struct sql *sql)
{
    return !sql->corrupt && (sql->code == SQLITE_FULL || sql->code == SQLITE_IOERR);
}

void sql_guard_writes(struct sql *sql, bool (*allows)(void *context, gpucap_error *error),
                      void *context)
{
    sql->allows_writes = allows;
    sql->guard_context = context;
}

static void ask_guard(struct sql *sql)
{
    if (!sql->failed && sql->allows_writes)
        sql->failed = !sql->allows_writes(sql->guard_context, &sql->error);
}

void sql_begin(struct sql *sql)
{
    ask_guard(sql);
    sql_script(sql, "BEGIN IMMEDIATE");
}

bool sql_commit(struct sql *sql, gpucap_error *error)
{
    end_statements(sql);
    sql_script(sql, "COMMIT");
    ask_guard(sql);
    return sql_finish(sql, error);
}

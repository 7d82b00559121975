#include "db/schema.h"

#include <endian.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/base/buffer.h"
#include "client/base/error.h"

enum {
    HEADER_SIZE = 100,
    APPLICATION_ID_OFFSET = 68,
    /* Reading more than this would hold up a restart. Damage in a larger file is
     * found when it is read. */
    WHOLE_CHECK_LIMIT = 256 << 20
};

static const char sqlite_magic[] = "SQLite format 3";

static bool check_header(int descriptor, gpucap_error *error)
{
    char header[HEADER_SIZE] = "";
    if (pread(descriptor, header, sizeof header, 0) < 0)
        return error_errno(error, "cannot read it");
    if (memcmp(header, sqlite_magic, sizeof sqlite_magic) != 0)
        return error_invalid(error, "the file is not a gpucap database, or is corrupt; choose "
                                    "another with --db, or restore a backup");
    uint32_t id;
    memcpy(&id, header + APPLICATION_ID_OFFSET, sizeof id);
    if (be32toh(id) != SCHEMA_APPLICATION_ID)
        return error_invalid(error, "the file is not a gpucap database but another program's; "
                                    "choose another with --db");
    return true;
}

static bool has_companion(struct arena *arena, const char *path, const char *suffix)
{
    struct stat status;
    return stat(arena_printf(arena, "%s%s", path, suffix), &status) == 0 && status.st_size > 0;
}

/* An immutable file is read without a log. A log that a crash left must be read,
 * and without locks and in exclusive mode SQLite indexes it in memory, not in a file. */
struct sql *schema_open_for_looking(struct arena *arena, const char *path, gpucap_error *error)
{
    struct buffer uri = {.arena = arena};
    buffer_add_text(&uri, "file:");
    for (const char *next = path; *next; next++) {
        if (strchr("%?#", *next))
            buffer_printf(&uri, "%%%02x", *next);
        else
            buffer_add_char(&uri, *next);
    }
    buffer_add_text(&uri, has_companion(arena, path, "-wal") ? "?vfs=unix-none" : "?immutable=1");
    struct sql *sql = sql_open(uri.data, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, error);
    if (sql) {
        sql_leave_untouched(sql);
        sql_script(sql, "PRAGMA locking_mode = EXCLUSIVE");
    }
    return sql;
}

static int64_t read_version(struct sql *sql)
{
    return sql_first(sql, sql_query(sql, "PRAGMA user_version", NULL, 0));
}

bool schema_is_current(struct sql *sql)
{
    return read_version(sql) == schema_version;
}

static bool check_version(int64_t version, gpucap_error *error)
{
    if (version >= 0 && version <= schema_version)
        return true;
    return error_invalid(error,
                         "the file is from a newer gpucap (schema version %lld, and this one "
                         "knows %d); upgrade gpucap, or choose another file with --db",
                         (long long)version, schema_version);
}

static bool check_content(struct arena *arena, const char *path, bool whole, gpucap_error *error)
{
    struct sql *sql = schema_open_for_looking(arena, path, error);
    if (!sql)
        return false;
    bool known = check_version(read_version(sql), error);
    sqlite3_stmt *rows = known && whole ? sql_query(sql, "PRAGMA quick_check(1)", NULL, 0) : NULL;
    if (sql_next(sql, rows)) {
        const char *verdict = sql_column_text(arena, rows, 0);
        const char *last_line = strrchr(verdict, '\n');
        if (strcmp(verdict, "ok") != 0)
            sql_fail_corrupt(sql, last_line ? last_line + 1 : verdict);
    }
    bool sound = known && sql_finish(sql, error);
    sql_close(sql);
    return sound;
}

bool schema_inspect(const char *path, int descriptor, gpucap_error *error)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return error_errno(error, "cannot read it");
    if (!S_ISREG(status.st_mode))
        return error_invalid(error, "it is not a regular file; choose another with --db");
    struct arena *arena = arena_new();
    if (!arena)
        return error_memory(error);
    bool usable;
    if (status.st_size == 0) {
        /* SQLite would delete the log, which may be all that is left. */
        usable = !has_companion(arena, path, "-wal") ||
                 error_invalid(error, "the file is missing or empty, but its log is not; restore "
                                      "a backup, or remove the -wal file to start anew");
    } else {
        /* A rollback journal is left only by a crash while the file was being set
         * up, and until SQLite has played it back the content means nothing. */
        usable = check_header(descriptor, error) &&
                 (has_companion(arena, path, "-journal") ||
                  check_content(arena, path, status.st_size <= WHOLE_CHECK_LIMIT, error));
    }
    arena_free(arena);
    return usable;
}

bool schema_migrate(struct sql *sql, gpucap_error *error)
{
    int64_t version = read_version(sql);
    if (!sql_finish(sql, error) || !check_version(version, error))
        return false;
    if (version == schema_version)
        return true;
    sql_begin(sql);
    for (; version < schema_version; version++)
        sql_script(sql, schema_migrations[version]);
    char stamp[96];
    snprintf(stamp, sizeof stamp, "PRAGMA application_id = %d; PRAGMA user_version = %d",
             SCHEMA_APPLICATION_ID, schema_version);
    sql_script(sql, stamp);
    return sql_commit(sql, error);
}

#include "db/database.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/base/error.h"
#include "client/base/text.h"
#include "db/schema.h"

/* Follows the database's name in that of a backup that is being made. */
#define BACKUP_INFIX "-unfinished-backup-"

enum {
    COMPANION_PATH_SIZE = PATH_MAX + 32
};

static bool claim_file(struct database *database, const char *path, gpucap_error *error)
{
    database->descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0640);
    char absolute[PATH_MAX];
    if (database->descriptor < 0 || !realpath(path, absolute))
        return error_set(error, GPUCAP_ERROR_SYSTEM,
                         "%s; choose a writable file in a folder that exists, with --db",
                         strerror(errno));
    database->path = arena_text(database->arena, absolute);
    if (flock(database->descriptor, LOCK_EX | LOCK_NB) == 0)
        return true;
    if (errno != EWOULDBLOCK)
        return error_errno(error, "cannot lock it");
    return error_set(error, GPUCAP_ERROR_SYSTEM,
                     "it is in use by another gpucapd; stop that one, or choose another file "
                     "with --db");
}

static bool open_writer(struct database *database, gpucap_error *error)
{
    struct sql *sql = database->writer = sql_open(database->path, SQLITE_OPEN_READWRITE, error);
    /* A new file gets its schema before its log, so that its header always says whose it is. */
    if (!sql || !schema_migrate(sql, error))
        return false;
    sql_script(sql, "PRAGMA journal_mode = WAL;"
                    "PRAGMA synchronous = FULL;"
                    "PRAGMA foreign_keys = ON;"
                    "PRAGMA temp_store = MEMORY;"
                    "PRAGMA journal_size_limit = 16777216");
    sqlite3_stmt *rows =
        SQL_QUERY(sql, "SELECT value FROM properties WHERE name = ?", sql_text("instance"));
    if (sql_next(sql, rows))
        database->instance = sql_column_text(database->arena, rows, 0);
    else
        sql_fail_corrupt(sql, "it has no id");
    return sql_finish(sql, error);
}

/* A daemon that is killed during a backup leaves one, as large as the database. */
static void remove_unfinished_backups(struct arena *arena, const char *path)
{
    const char *name = strrchr(path, '/') + 1;
    const char *prefix = arena_printf(arena, "%s" BACKUP_INFIX, name);
    DIR *folder = opendir(arena_copy(arena, path, name - path));
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        if (text_starts_with(entry->d_name, prefix))
            unlinkat(dirfd(folder), entry->d_name, 0);
    }
    closedir(folder);
}

struct database *database_open(const char *path, gpucap_error *error)
{
    struct arena *arena = arena_new();
    if (!arena) {
        error_memory(error);
        return NULL;
    }
    struct database *database = ARENA_NEW(arena, struct database);
    database->arena = arena;
    if (claim_file(database, path, error) &&
        schema_inspect(database->path, database->descriptor, error) &&
        open_writer(database, error)) {
        remove_unfinished_backups(arena, database->path);
        return database;
    }
    error_prefix(error, "cannot use the database %s", path);
    database_close(database);
    return NULL;
}

void database_close(struct database *database)
{
    if (!database)
        return;
    /* In this order: closing any descriptor of a file drops SQLite's locks on it. */
    sql_close(database->writer);
    if (database->descriptor >= 0)
        close(database->descriptor);
    arena_free(database->arena);
}

struct sql *database_read(const struct database *database, gpucap_error *error)
{
    struct sql *reader = sql_open(database->path, SQLITE_OPEN_READONLY, error);
    if (reader)
        sql_script(reader, "PRAGMA temp_store = MEMORY; BEGIN");
    else
        error_prefix(error, "cannot read the database %s", database->path);
    return reader;
}

bool database_end_reading(const struct database *database, struct sql *reader, gpucap_error *error)
{
    bool read = sql_finish(reader, error);
    sql_close(reader);
    return read || error_prefix(error, "cannot read the database %s", database->path);
}

static uint64_t size_of(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? status.st_size : 0;
}

uint64_t database_size(const struct database *database)
{
    char log[COMPANION_PATH_SIZE];
    snprintf(log, sizeof log, "%s-wal", database->path);
    return size_of(database->path) + size_of(log);
}

static bool copy_into(const struct database *database, const char *path, gpucap_error *error)
{
    struct sql *reader = sql_open(database->path, SQLITE_OPEN_READONLY, error);
    if (!reader)
        return false;
    SQL_RUN(reader, "VACUUM INTO ?", sql_text(path));
    bool copied = sql_finish(reader, error);
    sql_close(reader);
    return copied;
}

int database_backup(const struct database *database, uint64_t *size, gpucap_error *error)
{
    char path[COMPANION_PATH_SIZE];
    snprintf(path, sizeof path, "%s" BACKUP_INFIX "XXXXXX", database->path);
    int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor < 0) {
        error_set(error, GPUCAP_ERROR_SYSTEM, "cannot make a backup beside %s: %s", database->path,
                  strerror(errno));
        return -1;
    }
    bool copied = copy_into(database, path, error);
    *size = size_of(path);
    unlink(path);
    if (copied)
        return descriptor;
    error_prefix(error, "cannot make a backup beside %s", database->path);
    close(descriptor);
    return -1;
}

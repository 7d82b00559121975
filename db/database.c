#include "db/database.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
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
    database->log_path = arena_printf(database->arena, "%s-wal", absolute);
    database->gap_path = arena_printf(database->arena, "%s-gap", absolute);
    if (flock(database->descriptor, LOCK_EX | LOCK_NB) == 0)
        return true;
    if (errno != EWOULDBLOCK)
        return error_errno(error, "cannot lock it");
    return error_set(error, GPUCAP_ERROR_SYSTEM,
                     "it is in use by another gpucapd; stop that one, or choose another file "
                     "with --db");
}

static ino_t inode_of(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? status.st_ino : 0;
}

bool database_is_in_place(const struct database *database, gpucap_error *error)
{
    ino_t log_inode = atomic_load(&database->log_inode);
    bool file_is = inode_of(database->path) == database->inode;
    if (file_is && (!log_inode || inode_of(database->log_path) == log_inode))
        return true;
    return error_set(error, GPUCAP_ERROR_SYSTEM,
                     "%s was deleted or replaced while gpucapd ran; save what it held with "
                     "'gpucap backup', and restart gpucapd on that copy",
                     file_is ? "its -wal file" : "the file");
}

static bool allows_writes(void *context, gpucap_error *error)
{
    const struct database *database = context;
    if (database->cramped)
        *error = database->cramped_error;
    return database_is_in_place(database, error) && !database->cramped;
}

static void take_writer(struct database *database, struct sql *writer, bool cramped)
{
    database->writer = writer;
    database->cramped = cramped;
    atomic_store(&database->log_inode, cramped ? 0 : inode_of(database->log_path));
    sql_guard_writes(writer, allows_writes, database);
}

/* NULL on error, and then `lacked_room` says whether a full disk may be the cause. */
static struct sql *open_writer(const struct database *database, bool *lacked_room,
                               gpucap_error *error)
{
    struct sql *sql = sql_open(database->path, SQLITE_OPEN_READWRITE, error);
    if (!sql)
        return NULL;
    /* A new file gets its schema before its log, so that its header always says whose it is. */
    if (schema_migrate(sql, error)) {
        sql_script(sql, "PRAGMA journal_mode = WAL;"
                        "PRAGMA synchronous = FULL;"
                        "PRAGMA foreign_keys = ON;"
                        "PRAGMA temp_store = MEMORY;"
                        "PRAGMA journal_size_limit = 16777216;"
                        "PRAGMA user_version"); /* a read, which opens the log */
        if (sql_finish(sql, error))
            return sql;
    }
    *lacked_room = sql_lacked_room(sql);
    sql_leave_untouched(sql);
    sql_close(sql);
    return NULL;
}

static bool connect_writer(struct database *database, gpucap_error *error)
{
    bool cramped = false;
    struct sql *sql = open_writer(database, &cramped, &database->cramped_error);
    if (cramped)
        sql = schema_open_for_looking(database->arena, database->path, NULL);
    if (sql && (!cramped || schema_is_current(sql))) {
        take_writer(database, sql, cramped);
        return true;
    }
    sql_close(sql);
    if (error)
        *error = database->cramped_error;
    return cramped && error_prefix(error, "setting it up for this version needs room");
}

static bool read_instance(struct database *database, gpucap_error *error)
{
    struct sql *sql = database->writer;
    sqlite3_stmt *rows =
        SQL_QUERY(sql, "SELECT value FROM properties WHERE name = ?", sql_text("instance"));
    if (sql_next(sql, rows))
        database->instance = sql_column_text(database->arena, rows, 0);
    else
        sql_fail_corrupt(sql, "it has no id");
    return sql_finish(sql, error);
}

void database_reopen(struct database *database)
{
    if (!database->cramped || !database_is_in_place(database, NULL) ||
        pthread_rwlock_trywrlock(&database->reopening) != 0)
        return;
    bool lacked_room;
    struct sql *writer = open_writer(database, &lacked_room, &database->cramped_error);
    if (writer) {
        database->stand_in = database->writer;
        take_writer(database, writer, false);
    }
    pthread_rwlock_unlock(&database->reopening);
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
    pthread_rwlock_init(&database->reopening, NULL);
    if (claim_file(database, path, error) &&
        schema_inspect(database->path, database->descriptor, error) &&
        connect_writer(database, error) && read_instance(database, error)) {
        database->inode = inode_of(database->path);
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
    sql_close(database->stand_in);
    pthread_rwlock_destroy(&database->reopening);
    if (database->descriptor >= 0)
        close(database->descriptor);
    arena_free(database->arena);
}

/* NULL on error. Otherwise end with close_reader(), on the same thread. */
static struct sql *open_reader(struct database *database, gpucap_error *error)
{
    if (!database_is_in_place(database, error))
        return NULL;
    struct arena *arena = arena_new();
    if (!arena) {
        error_memory(error);
        return NULL;
    }
    pthread_rwlock_rdlock(&database->reopening);
    struct sql *reader = database->cramped ? schema_open_for_looking(arena, database->path, error)
                                           : sql_open(database->path, SQLITE_OPEN_READONLY, error);
    if (!reader)
        pthread_rwlock_unlock(&database->reopening);
    arena_free(arena);
    return reader;
}

static void close_reader(struct database *database, struct sql *reader)
{
    sql_close(reader);
    pthread_rwlock_unlock(&database->reopening);
}

struct sql *database_read(struct database *database, gpucap_error *error)
{
    struct sql *reader = open_reader(database, error);
    if (reader)
        sql_script(reader, "PRAGMA temp_store = MEMORY; BEGIN");
    else
        error_prefix(error, "cannot read the database %s", database->path);
    return reader;
}

bool database_end_reading(struct database *database, struct sql *reader, gpucap_error *error)
{
    bool read = sql_finish(reader, error);
    close_reader(database, reader);
    return read || error_prefix(error, "cannot read the database %s", database->path);
}

static uint64_t size_of(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? status.st_size : 0;
}

uint64_t database_size(const struct database *database)
{
    return size_of(database->path) + size_of(database->log_path);
}

static bool copy_into(struct database *database, struct sql *source, const char *path,
                      gpucap_error *error)
{
    struct sql *reader = source ? source : open_reader(database, error);
    if (!reader)
        return false;
    SQL_RUN(reader, "VACUUM INTO ?", sql_text(path));
    bool copied = sql_finish(reader, error);
    if (!source)
        close_reader(database, reader);
    return copied;
}

int database_backup(struct database *database, struct sql *source, uint64_t *size,
                    gpucap_error *error)
{
    char path[COMPANION_PATH_SIZE];
    snprintf(path, sizeof path, "%s" BACKUP_INFIX "XXXXXX", database->path);
    int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor < 0) {
        error_set(error, GPUCAP_ERROR_SYSTEM, "cannot make a backup beside %s: %s", database->path,
                  strerror(errno));
        return -1;
    }
    bool copied = copy_into(database, source, path, error);
    *size = size_of(path);
    unlink(path);
    if (copied)
        return descriptor;
    error_prefix(error, "cannot make a backup beside %s", database->path);
    close(descriptor);
    return -1;
}

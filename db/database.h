/* The database file: one writer, which holds it against other daemons, and any
 * number of readers beside it. */
#pragma once

#include <pthread.h>
#include <sys/types.h>

#include "db/sql.h"

struct database {
    const char *path;     /* absolute */
    const char *instance; /* made with the file */
    struct sql *writer;   /* database_reopen() may replace it */

    /* Private to database.c and gap_mark.c. */
    struct arena *arena;
    int descriptor;
    const char *log_path, *gap_path;
    ino_t inode;
    _Atomic ino_t log_inode; /* 0 while there is no log */
    /* SQLite found no room for its log, so `writer` only reads, and refuses for this reason. */
    bool cramped;
    gpucap_error cramped_error;
    struct sql *stand_in; /* that connection afterwards; closing it would drop the writer's locks */
    pthread_rwlock_t reopening; /* held for reading by each reader; guards `cramped` */
};

/* Creates or migrates the file. One that cannot be used is refused untouched. On a full
 * disk, one that needs no migration opens, and its writes fail until database_reopen(). */
struct database *database_open(const char *path, gpucap_error *error);
/* After its readers. Accepts NULL. */
void database_close(struct database *database);

/* Gets a real writer after a start on a full disk, if there is room now. For the writer's thread.
 */
void database_reopen(struct database *database);

/* The rest is thread-safe. */

/* False once the file or its log has been deleted or replaced. Every write then fails. */
bool database_is_in_place(const struct database *database, gpucap_error *error);

/* A mark beside the file, which tells the next start that the file has lacked changes since
 * that time. database_gap_mark() gives the time, or 0. */
void database_mark_gap(const struct database *database, int64_t since);
int64_t database_gap_mark(const struct database *database);
void database_unmark_gap(const struct database *database);

/* A connection that sees one moment, until database_end_reading(). NULL on error. */
struct sql *database_read(struct database *database, gpucap_error *error);
/* Closes the reader, and reports its error. */
bool database_end_reading(struct database *database, struct sql *reader, gpucap_error *error);

/* In bytes, with the log. */
uint64_t database_size(const struct database *database);

/* A descriptor of a nameless, compact copy, or -1. It is read through a connection of its own,
 * unless `source` is given. */
int database_backup(struct database *database, struct sql *source, uint64_t *size,
                    gpucap_error *error);

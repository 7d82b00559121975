/* The database file: one writer, which holds it against other daemons, and any
 * number of readers beside it. */
#pragma once

#include "db/sql.h"

struct database {
    const char *path;     /* absolute */
    const char *instance; /* made with the file */
    struct sql *writer;

    /* Private to database.c. */
    struct arena *arena;
    int descriptor;
};

/* Creates or migrates the file. One that cannot be used is refused untouched. */
struct database *database_open(const char *path, gpucap_error *error);
/* After its readers. Accepts NULL. */
void database_close(struct database *database);

/* The rest is thread-safe. */

/* A connection that sees one moment, until database_end_reading(). NULL on error. */
struct sql *database_read(const struct database *database, gpucap_error *error);
/* Closes the reader, and reports its error. */
bool database_end_reading(const struct database *database, struct sql *reader, gpucap_error *error);

/* In bytes, with the log. */
uint64_t database_size(const struct database *database);

/* A descriptor of a nameless, compact copy, or -1. */
int database_backup(const struct database *database, uint64_t *size, gpucap_error *error);

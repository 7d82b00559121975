/* The database's identity and its numbered migrations. */
#pragma once

#include "db/sql.h"

/* "GPUC", in the file's header. */
#define SCHEMA_APPLICATION_ID 0x47505543

/* The text of db/migrations. Running the first N gives schema version N. */
extern const char *const schema_migrations[];
extern const int schema_version;

/* Whether the file at the absolute `path` is empty, or ours, sound and not from
 * a newer version. Writes nothing, neither to it nor beside it. */
bool schema_inspect(const char *path, int descriptor, gpucap_error *error);

/* A connection that only reads, takes no locks and makes no files, for a database that nobody
 * writes to meanwhile. NULL on error. */
struct sql *schema_open_for_looking(struct arena *arena, const char *path, gpucap_error *error);

/* Whether no migration is due. */
bool schema_is_current(struct sql *sql);

/* Runs the migrations that are due, all or none. */
bool schema_migrate(struct sql *sql, gpucap_error *error);

/* The rows that say which file each imported node came from.
 * Failures stick to the connection; see sql.h. */
#pragma once

#include "db/sql.h"

struct import_origin {
    const char *node, *path;
};

struct import_origin *import_rows_read(struct sql *sql, struct arena *arena, size_t *count);
void import_rows_replace(struct sql *sql, const struct import_origin *origins, size_t count);

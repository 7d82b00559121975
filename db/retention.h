/* Removing old history. What is served now, and what is needed to answer for
 * any time after the cutoff, always stays. */
#pragma once

#include "db/sql.h"

/* Samples that are not lasting go after this long. */
#define RETENTION_EVERY_SAMPLE_MS (INT64_C(48) * 3600 * 1000)
/* A node's first sample in each such period is lasting. */
#define RETENTION_SAMPLE_PERIOD_MS (INT64_C(6) * 3600 * 1000)

/* Removes a bounded amount of what is older than `cutoff`, which is 0 to keep
 * everything. Returns whether more is left. Runs in the caller's transaction. */
bool retention_prune(struct sql *sql, int64_t now, int64_t cutoff);

/* The earliest time that can still be answered for, or 0 if nothing was removed. */
int64_t retention_horizon(struct sql *sql);

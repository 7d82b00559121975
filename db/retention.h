/* Removing old history. What is served now, and what is needed to answer for
 * any time after the cutoff, always stays. */
#pragma once

#include "db/sql.h"

/* Samples that are not lasting go after this long. */
#define RETENTION_EVERY_SAMPLE_MS (INT64_C(48) * 3600 * 1000)
/* A node's first sample in each such period is lasting. */
#define RETENTION_SAMPLE_PERIOD_MS (INT64_C(6) * 3600 * 1000)

/* What is stamped earlier than these is old. 0 or less keeps everything. */
struct retention_cutoffs {
    int64_t thinning; /* for samples that are not lasting, in history time */
    int64_t history;  /* for versions, samples and gaps, in history time */
    int64_t wall;     /* for events and nodes, by the wall clock */
};

/* Removes a bounded amount of what is old. Returns whether more is left. Runs in the caller's
 * transaction. */
bool retention_prune(struct sql *sql, struct retention_cutoffs cutoffs);

/* The earliest history time that can still be answered for, or 0 if nothing was removed. */
int64_t retention_horizon(struct sql *sql);

/* Keeps history in order, and keeps it whole, whatever the wall clock does.
 *
 * Versions and samples are stamped in history time, which never goes back. It is the wall
 * clock's time until that is set back, and then runs ahead of it by a skew. The age of a row is
 * the time that the daemon has run since, which no jump of the clock adds to.
 *
 * Thread-safe. */
#pragma once

#include "db/retention.h"
#include "db/timeline_rows.h"

struct timeline;

/* Reads the earlier runs, and begins this one. */
struct timeline *timeline_open(struct sql *sql);
/* Accepts NULL. */
void timeline_free(struct timeline *timeline);

/* Looks at the clock. Returns how far it has jumped since the last look, or 0. */
int64_t timeline_observe(struct timeline *timeline);

/* What to add to the wall clock's present time. */
int64_t timeline_skew(struct timeline *timeline);
/* Of a time that the clock showed twice, the later one is meant. */
int64_t timeline_from_wall(struct timeline *timeline, int64_t wall);
int64_t timeline_to_wall(struct timeline *timeline, int64_t time);

/* `retention_ms` is negative to keep everything. Forgets the spans that no longer matter. */
struct retention_cutoffs timeline_cutoffs(struct timeline *timeline, int64_t retention_ms);

/* Whether a start or a jump has yet to be saved. */
bool timeline_is_unsaved(struct timeline *timeline);
/* Runs in the caller's transaction. Once that is committed, pass the result to timeline_saved(). */
int64_t timeline_save(struct timeline *timeline, struct sql *sql);
void timeline_saved(struct timeline *timeline, int64_t span_id);

/* The rows that say when the daemon ran, what its clock did, and when it could not write.
 * daemon/history/timeline.h explains the times. Failures stick to the connection; see sql.h. */
#pragma once

#include "db/sql.h"

/* A stretch during which the daemon ran and its clock did not jump. */
struct clock_span {
    int64_t id;
    int64_t running; /* how long the daemon had run before, over all its starts */
    int64_t length;
    int64_t wall; /* what the clock said at the start */
    int64_t skew; /* history time less wall time; never negative */
};

/* In history time. */
struct history_gap {
    int64_t since, until;
};

void timeline_rows_put_span(struct sql *sql, const struct clock_span *span);
void timeline_rows_drop_spans_before(struct sql *sql, int64_t id);
/* Oldest first. */
struct clock_span *timeline_rows_spans(struct sql *sql, struct arena *arena, size_t *count);

/* The latest history time in any row, or 0. */
int64_t timeline_rows_latest(struct sql *sql);

void timeline_rows_put_gap(struct sql *sql, struct history_gap gap);
/* At most `limit` of those that reach into `period`, newest first. */
struct history_gap *timeline_rows_gaps(struct sql *sql, struct arena *arena,
                                       struct history_gap period, size_t limit, size_t *count);

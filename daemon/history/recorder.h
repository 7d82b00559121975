/* Brings the store up to what is served. It compares each known node with what was
 * last stored of it, so a write that failed is simply tried again, and needs no queue. */
#pragma once

#include "daemon/model/merge.h"
#include "daemon/model/workload_set.h"

/* What the log is to say of a write that succeeded. Start with `{.arena = arena}`. */
struct log_lines {
    struct arena *arena;
    struct log_line {
        const char *text;
        bool warning;
    } * lines;
    size_t count;
};

/* Stores the unsaved known nodes and their events in one transaction, or changes nothing.
 * `skew` is the timeline's. */
bool recorder_save(struct sql *sql, struct pool *pool, const struct workload_set *workloads,
                   const struct merge_result *merged, int64_t skew, struct log_lines *log,
                   gpucap_error *error);

/* Which events to list. */
#pragma once

#include <gpucap/common.h>

enum {
    HISTORY_PAGE_DEFAULT = 100,
    HISTORY_PAGE_LIMIT = 1000
};

/* Zero or NULL leaves a filter out. */
struct history_query {
    const char *node, *device, *workload;
    uint64_t kinds;       /* bit 1 << PbEventKind for each */
    uint64_t causes;      /* the same, for the cause of a workload's gain or loss */
    int64_t since, until; /* both included */
    uint64_t before;      /* History.next_before */
    unsigned limit;       /* cut to HISTORY_PAGE_LIMIT */
};

/* Adds the kinds in a comma-separated list to `kinds`. A word is a kind such as
 * "driver_changed", or its first or last words, such as "driver" or "stale", for
 * all that start or end so. */
bool history_parse_kinds(const char *text, uint64_t *kinds, gpucap_error *error);

/* Counts HTTP responses by route and status, from any thread and without a lock.
 * A zeroed struct is empty. */
#pragma once

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

enum {
    COUNTED_ROUTE_LIMIT = 64,
    FIRST_COUNTED_STATUS = 200,
    LAST_COUNTED_STATUS = 599,
};

struct route_counts {
    _Atomic(const char *) method;
    _Atomic(const char *) pattern; /* NULL until the first response */
    _Atomic uint64_t by_status[LAST_COUNTED_STATUS - FIRST_COUNTED_STATUS + 1];
};

struct request_counts {
    struct route_counts routes[COUNTED_ROUTE_LIMIT];
};

/* `index` is below COUNTED_ROUTE_LIMIT and always comes with the same `method`
 * and `pattern`. Those are constants from the route table, such as "GET" and
 * "/v1/nodes/{node}", and never a client's text, which bounds the series. Assets
 * and unknown paths each take an index of their own. */
void request_counts_add(struct request_counts *counts, size_t index, const char *method,
                        const char *pattern, unsigned status);

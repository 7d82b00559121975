/* The counters behind gpucap_http_requests_total. */
#include "daemon/metrics/request_counts.h"

void request_counts_add(struct request_counts *counts, size_t index, const char *method,
                        const char *pattern, unsigned status)
{
    if (index >= COUNTED_ROUTE_LIMIT)
        return;
    if (status < FIRST_COUNTED_STATUS || status > LAST_COUNTED_STATUS)
        return;

    struct route_counts *route = &counts->routes[index];
    if (!atomic_load(&route->pattern)) {
        /* A reader that sees the pattern must also see the method. */
        atomic_store(&route->method, method);
        atomic_store(&route->pattern, pattern);
    }
    atomic_fetch_add_explicit(&route->by_status[status - FIRST_COUNTED_STATUS], 1,
                              memory_order_relaxed);
}

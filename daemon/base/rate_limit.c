#include "daemon/base/rate_limit.h"

enum {
    SECOND_US = 1000 * 1000,
    MINUTE_US = 60 * SECOND_US
};

unsigned rate_limit_take(struct rate_limit *limit, int64_t now)
{
    int64_t now_us = now * 1000;
    int64_t cost = MINUTE_US / (int64_t)limit->per_minute;
    int64_t restored_at = atomic_load(&limit->restored_at);
    int64_t next;
    do {
        next = (restored_at > now_us ? restored_at : now_us) + cost;
        int64_t excess = next - now_us - MINUTE_US;
        if (excess > 0)
            return (excess + SECOND_US - 1) / SECOND_US;
    } while (!atomic_compare_exchange_weak(&limit->restored_at, &restored_at, next));
    return 0;
}

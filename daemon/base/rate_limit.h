/* Allows so many events a minute, all at once or spread out. Thread-safe. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

/* Start with `{.per_minute = n}`, where n is at least 1. */
struct rate_limit {
    uint64_t per_minute;
    /* When the allowance is whole again, in microseconds of clock_steady(). */
    _Atomic int64_t restored_at;
};

/* Returns 0 and counts the event, or the seconds until one is allowed. `now` is clock_steady(). */
unsigned rate_limit_take(struct rate_limit *limit, int64_t now);

/* Keeps a match within a cost, and lets its caller stop it. A step is about one
 * comparison for one device. Each function accepts a NULL meter, which allows anything. */
#pragma once

#include <gpucap/common.h>

#include "client/base/arena.h"

struct cost_meter {
    uint64_t limit; /* in steps */
    /* Called every so often. To stop the work, it fills `error` and returns false. */
    bool (*carry_on)(void *context, gpucap_error *error);
    void *context;

    uint64_t spent;
    bool stopped;
    gpucap_error reason; /* once it is stopped */
};

/* Call it before the work. False once the meter has stopped. */
bool cost_allows(struct cost_meter *meter, uint64_t steps);

/* The same, but leaves through the guard of `guarded` instead of returning false. */
static inline void cost_spend(struct cost_meter *meter, struct arena *guarded, uint64_t steps)
{
    if (meter && !cost_allows(meter, steps))
        arena_exhaust(guarded);
}

/* For a guard: says why the meter stopped, or else that memory ran out. Returns false. */
bool cost_failure(const struct cost_meter *meter, gpucap_error *error);

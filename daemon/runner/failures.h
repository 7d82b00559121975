/* Remembers failed kernels from one probe to the next. A faulty card that has since
 * filled up gives an inconclusive result, which must not restore its claims. */
#pragma once

#include <pthread.h>

#include "client/base/map.h"
#include "daemon/runner/devices.h"

struct failures {
    pthread_mutex_t lock;
    struct map by_key;
};

void failures_init(struct failures *failures);
void failures_clear(struct failures *failures);

/* Takes over the failures that an earlier run of the program recorded. */
void failures_recall(struct failures *failures, struct arena *arena, const PbDevice *device);

/* Replaces each inconclusive result by the failure that no later run has disproved, if any. */
void failures_uphold(struct failures *failures, struct arena *arena,
                     const struct placement *placement);

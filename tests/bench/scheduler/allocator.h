/* A scheduler on the public API, which places random jobs and checks that no device is
 * given twice. */
#pragma once

#include <gpucap/gpucap.h>

#include "tests/bench/scheduler/sqlite_placer.h"

struct running_job {
    uint32_t node;
    uint8_t devices; /* a bit for each */
};

struct allocator {
    gpucap_fleet *fleet;
    gpucap_taken *taken;
    gpucap_requirement *classes[JOB_CLASS_COUNT];
    uint8_t *given; /* for each node, a bit for each device */
    struct running_job *jobs;
    size_t job_count, given_count;
    const struct sqlite_placer *peer; /* told of each change, if not NULL */
};

struct attempt {
    size_t job_class;
    unsigned count;
    double microseconds; /* of CPU time, for the match and the taking */
    double peer_microseconds;
    struct choice choice;
    const gpucap_inventory *inventory; /* only to compare; it may be gone */
};

/* Of 1, 2, 4 or 8 devices. */
struct attempt attempt_new(void);

/* Takes over `classes`. */
struct allocator allocator_new(gpucap_fleet *fleet, size_t node_count,
                               gpucap_requirement *const classes[JOB_CLASS_COUNT]);
void allocator_free(struct allocator *allocator);

void allocator_place(struct allocator *allocator, struct attempt *attempt);
/* Ends a random job. */
void allocator_release(struct allocator *allocator);

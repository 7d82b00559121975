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
    uint8_t *told; /* `given`, as the peer last heard it */
};

struct attempt {
    size_t job_class;
    unsigned count;
    double microseconds; /* of CPU time, for the match and the taking */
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
/* Brings the peer up to date on one node. Doing that at each change would have the two evict
 * each other from the processor's cache. */
void allocator_tell_peer(struct allocator *allocator, const struct sqlite_placer *peer,
                         size_t node);
/* Ends a random job. */
void allocator_release(struct allocator *allocator);

/* The probing of one driver. After a crash or a hang it blames the device or the
 * kernel that was at work, and starts another child for what remains. */
#pragma once

#include "daemon/runner/child.h"

/* A device as this driver shows it. */
struct sighting {
    PbDriverView *view;
    PbCapabilitySet *set;
    unsigned child_number; /* of the child that described it */
    unsigned strikes;
};

struct job {
    const struct manifest *manifest;
    struct child *child; /* NULL once the job is done */

    /* The results. */
    PbDriverReport *report;
    PbProbeOutcome outcome; /* of the last child; unspecified after a fault */
    struct sighting **sightings;
    size_t sighting_count;
    PbProbeGroup **groups;
    size_t group_count;

    /* Private to job.c. */
    struct runner *runner;
    struct arena *arena;
    const struct runner_params *params;
    unsigned children, hangs;
    uint32_t device_count, next_device;
    bool given_up;            /* the driver has had all its restarts */
    bool enumerated;          /* by the current child */
    struct sighting *running; /* the device that is in a kernel */
};

struct job *job_start(struct runner *runner, struct arena *arena, const struct manifest *manifest,
                      const struct runner_params *params);

/* Takes in the child's news. Call it after children_wait() until `child` is NULL. */
void job_tend(struct job *job);

/* Whether the status of `report` is a fault. */
bool report_is_fault(const PbDriverReport *report);

/* Its detail without the driver's output, which varies from run to run. */
char *report_summary(struct arena *arena, const PbDriverReport *report);

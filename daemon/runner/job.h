/* The probing of one driver. After a crash or a hang it blames the device or the
 * kernel that was at work, and starts another child for what remains. */
#pragma once

#include "daemon/runner/child.h"

/* A device as this driver shows it. */
struct sighting {
    PbDriverView *view;
    PbCapabilitySet *set;
    enum runner_level level;
    uint64_t kernels;      /* as in runner_validate() */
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

/* A job that describes nothing, for devices that an earlier one has. Add their sightings. */
struct job *job_new(struct runner *runner, struct arena *arena, const struct manifest *manifest,
                    const struct runner_params *params);

/* For a job that is done or new: starts a child for the sightings that have no kernel results and
 * whose level the caller has raised above RUNNER_LEVEL_NONE, if there are any. */
void job_validate(struct job *job);

/* Tends the jobs side by side until all are done. */
void jobs_finish(struct job *const *jobs, size_t count);

/* Whether the status of `report` is a fault. */
bool report_is_fault(const PbDriverReport *report);

/* Its detail without the driver's output, which varies from run to run. */
char *report_summary(struct arena *arena, const PbDriverReport *report);

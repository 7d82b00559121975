/* Runs chosen kernels on chosen devices, which have been described already. */
#include <string.h>
#include <strings.h>

#include "client/base/error.h"
#include "daemon/probe/kernels/suite.h"
#include "daemon/runner/job.h"
#include "daemon/runner/stuck.h"

uint64_t runner_kernel_bit(const char *name)
{
    for (size_t i = 0; i < suite_kernel_count(); i++)
        if (strcasecmp(suite_kernel_name(i), name) == 0)
            return UINT64_C(1) << i;
    return 0;
}

/* A kernel lists what it tests itself first, and then what builds on that. */
uint64_t runner_kernel_proving(struct arena *arena, const char *claim)
{
    uint64_t kernel = 0;
    size_t best_place = SIZE_MAX;
    for (size_t i = 0; i < suite_kernel_count(); i++) {
        const PbKernelResult *failure = suite_failure(arena, i, "");
        for (size_t w = 0; w < failure->n_withdrawals && w < best_place; w++) {
            if (!failure->withdrawals[w]->fallback &&
                strcmp(failure->withdrawals[w]->name, claim) == 0) {
                kernel = UINT64_C(1) << i;
                best_place = w;
            }
        }
    }
    return kernel;
}

/* The others were skipped, which would read as a device without their capability. */
static void keep_asked(PbDriverView *view, uint64_t kernels)
{
    size_t kept = 0;
    for (size_t i = 0; i < view->n_kernels; i++)
        if (kernels >> i & 1 || view->kernels[i]->status == PB_KERNEL_STATUS_FAILED)
            view->kernels[kept++] = view->kernels[i];
    view->n_kernels = kept;
}

bool runner_validate(struct runner *runner, struct arena *arena, const struct runner_params *params,
                     PbDriverView *const *views, size_t count, uint64_t kernels,
                     gpucap_error *error)
{
    struct job **jobs = NULL;
    size_t job_count = 0;
    for (size_t i = 0; i < count; i++) {
        size_t j = 0;
        while (j < job_count && strcmp(jobs[j]->manifest->path, views[i]->manifest) != 0)
            j++;
        if (j == job_count)
            ARENA_APPEND(arena, jobs, job_count,
                         job_new(runner, arena, manifest_read(arena, views[i]->manifest), params));
        struct sighting *sighting = ARENA_NEW(arena, struct sighting);
        *sighting = (struct sighting){.view = views[i], .level = params->level, .kernels = kernels};
        views[i]->n_kernels = views[i]->n_measurements = 0;
        ARENA_APPEND(arena, jobs[j]->sightings, jobs[j]->sighting_count, sighting);
    }
    for (size_t j = 0; j < job_count; j++)
        job_validate(jobs[j]);
    jobs_finish(jobs, job_count);
    for (size_t i = 0; i < count; i++)
        keep_asked(views[i], kernels);
    return !runner_is_cancelled(runner) ||
           error_set(error, GPUCAP_ERROR_SYSTEM, "the probe was interrupted");
}

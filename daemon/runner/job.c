#include "daemon/runner/job.h"

#include <limits.h>
#include <signal.h>
#include <string.h>

#include "client/base/text.h"
#include "daemon/probe/kernels/suite.h"
#include "daemon/runner/health.h"
#include "daemon/runner/stuck.h"

/* A hang costs a whole deadline, so it weighs more than a crash. */
enum {
    CRASH_STRIKES = 1,
    HANG_STRIKES = 2,
    DEVICE_STRIKE_LIMIT = 4,
    DRIVER_HANG_LIMIT = 4,
    DRIVER_CHILD_LIMIT = 32
};

static const PbProbeTask tasks[] = {
    [RUNNER_LEVEL_DEFAULT] = PB_PROBE_TASK_VALIDATE,
    [RUNNER_LEVEL_NONE] = PB_PROBE_TASK_DESCRIBE,
    [RUNNER_LEVEL_DEEP] = PB_PROBE_TASK_VALIDATE_DEEP,
};

bool report_is_fault(const PbDriverReport *report)
{
    return report->status != PB_DRIVER_STATUS_OK && report->status != PB_DRIVER_STATUS_NO_DEVICES;
}

char *report_summary(struct arena *arena, const PbDriverReport *report)
{
    const char *output = strstr(report->detail, CHILD_OUTPUT_LEAD);
    return output ? arena_copy(arena, report->detail, output - report->detail) : report->detail;
}

/* The first fault stands, since later ones tend to follow from it. */
static void record_fault(struct job *job, const PbDriverReport *fault, char *detail)
{
    if (report_is_fault(job->report))
        return;
    job->report->status = fault ? fault->status : PB_DRIVER_STATUS_ERROR;
    job->report->signal = fault ? fault->signal : 0;
    job->report->deadline_ms = fault ? fault->deadline_ms : 0;
    job->report->detail = detail;
}

static bool has_kernels_left(const struct sighting *sighting)
{
    return sighting->level != RUNNER_LEVEL_NONE && sighting->view->n_kernels < suite_kernel_count();
}

static PbProbeRequest *request_the_rest(const struct job *job)
{
    PbProbeRequest *request = child_request(job->arena, job->manifest, job->params);
    request->task = tasks[job->params->level];
    request->first_device = job->next_device;
    request->brief = job->params->brief;
    for (size_t i = 0; i < job->sighting_count; i++) {
        const struct sighting *sighting = job->sightings[i];
        if (!has_kernels_left(sighting) || sighting->strikes >= DEVICE_STRIKE_LIMIT)
            continue;
        PbProbeTarget *target = PB_NEW(job->arena, PbProbeTarget);
        target->index = sighting->view->index;
        target->device_name = sighting->view->device_name;
        target->identity = sighting->view->identity;
        target->first_kernel = (uint32_t)sighting->view->n_kernels;
        target->deep = sighting->level == RUNNER_LEVEL_DEEP;
        target->kernels = sighting->kernels;
        PB_APPEND(job->arena, request, targets, target);
    }
    return request;
}

static void start_child(struct job *job, const PbProbeRequest *request)
{
    job->children++;
    job->enumerated = false;
    job->running = NULL;
    job->child =
        child_start(job->runner, job->arena, job->manifest, request, job->params->timeout_ms);
    if (job->params->short_lived)
        child_reap_later(job->child);
}

struct job *job_new(struct runner *runner, struct arena *arena, const struct manifest *manifest,
                    const struct runner_params *params)
{
    struct job *job = ARENA_NEW(arena, struct job);
    *job = (struct job){.manifest = manifest, .runner = runner, .arena = arena, .params = params};
    job->report = PB_NEW(arena, PbDriverReport);
    job->report->manifest = manifest->path;
    job->report->library = manifest->library;
    job->report->status = PB_DRIVER_STATUS_OK;
    if (manifest->problem)
        record_fault(job, NULL, manifest->problem);
    return job;
}

struct job *job_start(struct runner *runner, struct arena *arena, const struct manifest *manifest,
                      const struct runner_params *params)
{
    struct job *job = job_new(runner, arena, manifest, params);
    if (!manifest->problem)
        start_child(job, request_the_rest(job));
    return job;
}

void job_validate(struct job *job)
{
    job->next_device = UINT32_MAX;
    const PbProbeRequest *request = request_the_rest(job);
    if (request->n_targets > 0)
        start_child(job, request);
}

/* After a restart the devices may come in another order, and none may count twice. */
static bool was_described_earlier(const struct job *job, const PbDriverView *view)
{
    for (size_t i = 0; i < job->sighting_count; i++) {
        const struct sighting *known = job->sightings[i];
        if (known->child_number == job->children)
            continue;
        ProtobufCBinaryData one = message_pack(job->arena, known->view->identity);
        ProtobufCBinaryData other = message_pack(job->arena, view->identity);
        if (strcmp(known->view->device_name, view->device_name) == 0 && one.len == other.len &&
            memcmp(one.data, other.data, one.len) == 0)
            return true;
    }
    return false;
}

static void receive_description(struct job *job, PbProbeEvent *event)
{
    job->next_device = event->device + 1;
    if (!event->view || !event->view->identity || !event->capabilities) {
        record_fault(job, NULL,
                     arena_printf(job->arena, "could not describe device %u: %s", event->device,
                                  event->detail));
        return;
    }
    if (was_described_earlier(job, event->view))
        return;
    struct sighting *sighting = ARENA_NEW(job->arena, struct sighting);
    *sighting = (struct sighting){.view = event->view,
                                  .set = event->capabilities,
                                  .level = job->params->level,
                                  .child_number = job->children};
    sighting->view->manifest = job->manifest->path;
    ARENA_APPEND(job->arena, job->sightings, job->sighting_count, sighting);
}

static void show_progress(const struct job *job, const PbProbeEvent *event)
{
    if (!job->params->progress)
        return;
    char manifest[PATH_MAX];
    text_clean_into(manifest, sizeof manifest, job->manifest->path, strlen(job->manifest->path));
    struct runner_progress progress = {
        .manifest = manifest,
        .device_name = job->running->view->device_name,
        .kernel = suite_kernel_name(job->running->view->n_kernels),
        .done = event->done,
        .total = event->total,
    };
    job->params->progress(job->params->context, &progress);
}

static void receive_kernel_event(struct job *job, PbProbeEvent *event)
{
    struct sighting *sighting = NULL;
    for (size_t i = 0; i < job->sighting_count; i++)
        if (job->sightings[i]->view->index == event->device)
            sighting = job->sightings[i];
    job->running = NULL;
    if (!sighting || !has_kernels_left(sighting))
        return;
    if (event->result) {
        PB_APPEND(job->arena, sighting->view, kernels, event->result);
        return;
    }
    job->running = sighting;
    if (!event->measurement) {
        show_progress(job, event);
        return;
    }
    event->measurement->kernel = (char *)suite_kernel_name(sighting->view->n_kernels);
    PB_APPEND(job->arena, sighting->view, measurements, event->measurement);
}

static void receive(void *context, PbProbeEvent *event)
{
    struct job *job = context;
    if (event->kind == PB_PROBE_EVENT_KIND_DESCRIBED) {
        receive_description(job, event);
    } else if (event->kind != PB_PROBE_EVENT_KIND_ENUMERATED) {
        receive_kernel_event(job, event);
    } else {
        job->enumerated = true;
        job->device_count = event->device_count;
        if (job->children == 1) {
            job->groups = event->groups;
            job->group_count = event->n_groups;
        }
    }
}

/* No driver raises these. SIGKILL is how Linux ends a process when memory runs out. */
static PbKernelResult *result_of_fault(struct arena *arena, size_t kernel,
                                       const PbDriverReport *fault)
{
    if (fault->signal == SIGKILL)
        return health_no_result(arena, kernel, "the probe was killed; memory may have run out");
    if (fault->signal == SIGTERM || fault->signal == SIGINT || fault->signal == SIGHUP)
        return health_no_result(arena, kernel, "the probe was stopped by a signal");
    return suite_failure(arena, kernel, arena_printf(arena, "the driver %s", fault->detail));
}

/* Charges the fault to the work in hand, and says what that was. */
static const char *blame(struct job *job, const PbDriverReport *fault)
{
    bool hung = fault->status == PB_DRIVER_STATUS_TIMED_OUT;
    job->hangs += hung;
    if (!job->enumerated)
        return child_started(job->child) ? " while loading or listing its devices" : "";
    if (job->next_device < job->device_count)
        return arena_printf(job->arena, " while describing device %u", job->next_device++);
    if (!job->running)
        return " outside a kernel";

    PbDriverView *view = job->running->view;
    size_t kernel = view->n_kernels;
    PB_APPEND(job->arena, view, kernels, result_of_fault(job->arena, kernel, fault));
    job->running->strikes += hung ? HANG_STRIKES : CRASH_STRIKES;
    return arena_printf(job->arena, " in kernel %s on %s", suite_kernel_name(kernel),
                        view->device_name);
}

/* Says whether another child has taken over. */
static bool recover(struct job *job)
{
    const PbDriverReport *fault = child_fault(job->child);
    char *detail = arena_printf(job->arena, "%s%s", fault->detail, blame(job, fault));
    record_fault(job, fault, child_add_output(job->child, detail));
    job->given_up = job->hangs >= DRIVER_HANG_LIMIT || job->children >= DRIVER_CHILD_LIMIT;
    if (!job->enumerated || job->given_up || runner_is_cancelled(job->runner))
        return false;
    const PbProbeRequest *request = request_the_rest(job);
    if (request->n_targets == 0 && job->next_device >= job->device_count)
        return false;
    start_child(job, request);
    return true;
}

static void conclude(struct job *job, const PbProbeEvent *result)
{
    job->outcome = result->outcome;
    if (result->outcome == PB_PROBE_OUTCOME_DONE || report_is_fault(job->report))
        return;
    char *detail = child_add_output(job->child, result->detail);
    bool idle = result->outcome == PB_PROBE_OUTCOME_NO_DEVICES;
    if (job->manifest->irregular && (idle || result->outcome == PB_PROBE_OUTCOME_DRIVER_ERROR)) {
        record_fault(
            job, NULL,
            arena_printf(job->arena,
                         "the Vulkan loader needs a manifest in plain JSON and UTF-8; save "
                         "it without a byte-order mark, comments or trailing commas (%s)",
                         result->detail));
    } else if (idle) {
        job->report->status = PB_DRIVER_STATUS_NO_DEVICES;
        job->report->detail = detail;
    } else {
        record_fault(job, NULL, detail);
    }
}

/* Takes in the child's news. */
static void job_tend(struct job *job)
{
    if (!job->child || !child_tend(job->child, receive, job))
        return;
    const PbProbeEvent *result = child_result(job->child);
    if (result)
        conclude(job, result);
    else if (recover(job))
        return;
    job->child = NULL;
    for (size_t i = 0; i < job->sighting_count; i++) {
        const struct sighting *sighting = job->sightings[i];
        /* Other devices may have used up the restarts that this one needed. */
        if (!job->given_up || sighting->strikes >= DEVICE_STRIKE_LIMIT)
            health_fail_if_unrecovered(job->arena, sighting->view);
        health_judge_view(job->arena, sighting->view, sighting->level);
    }
}

void jobs_finish(struct job *const *jobs, size_t count)
{
    for (;;) {
        struct child *children[DRIVER_LIMIT];
        size_t running = 0;
        for (size_t i = 0; i < count; i++) {
            job_tend(jobs[i]);
            if (jobs[i]->child)
                children[running++] = jobs[i]->child;
        }
        if (running == 0)
            return;
        children_wait(children, running);
    }
}

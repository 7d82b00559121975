#include "daemon/runner/runner.h"

#include <limits.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/base/text.h"
#include "client/catalog/catalog.h"
#include "client/snapshot/snapshot.h"
#include "daemon/host/discovery.h"
#include "daemon/probe/base/pages.h"
#include "daemon/probe/base/processors.h"
#include "daemon/runner/health.h"
#include "daemon/runner/missing.h"
#include "daemon/runner/spawn.h"
#include "daemon/runner/stuck.h"

bool runner_parse_level(const char *text, enum runner_level *level, gpucap_error *error)
{
    static const char *const names[] = {
        [RUNNER_LEVEL_DEFAULT] = "default",
        [RUNNER_LEVEL_NONE] = "none",
        [RUNNER_LEVEL_DEEP] = "deep",
    };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strcasecmp(text, names[i]) == 0) {
            *level = (enum runner_level)i;
            return true;
        }
    }
    char shown[64];
    text_clean_into(shown, sizeof shown, text, strlen(text));
    return error_invalid(error, "unknown level '%s'; use none, default or deep", shown);
}

static const struct job *find_outcome(struct job *const *jobs, size_t count, PbProbeOutcome outcome)
{
    for (size_t i = 0; i < count; i++)
        if (jobs[i]->outcome == outcome && jobs[i]->sighting_count == 0)
            return jobs[i];
    return NULL;
}

/* What is wrong with the host rather than with one driver, or NULL. */
static const char *find_host_problem(struct arena *arena, const struct discovery *found,
                                     struct job *const *jobs, size_t views_left_out)
{
    const struct job *no_loader = find_outcome(jobs, found->count, PB_PROBE_OUTCOME_NO_LOADER);
    if (no_loader)
        return report_summary(arena, no_loader->report);
    if (found->count == 0 && (found->explicit || found->narrowed_by))
        return arena_printf(arena,
                            "%s leaves no Vulkan driver for this architecture; correct it, or "
                            "drop it to probe the installed drivers",
                            found->explicit ? "--driver" : found->narrowed_by);
    if (found->count == 0)
        return "no Vulkan driver is installed (no manifest in /usr/share/vulkan/icd.d or "
               "/etc/vulkan/icd.d); install your GPU's (Debian: mesa-vulkan-drivers or "
               "nvidia-vulkan-icd), or name one with --driver";
    if (found->excess || views_left_out)
        return arena_printf(arena,
                            "some drivers or devices are left out: the limits are %d drivers, %d "
                            "devices and %d drivers for a device; choose with --driver",
                            DRIVER_LIMIT, NODE_DEVICE_LIMIT, DEVICE_VIEW_LIMIT);
    return NULL;
}

static PbSnapshot *snapshot_of(struct arena *arena, PbNode *node)
{
    PbSnapshot *snapshot = PB_NEW(arena, PbSnapshot);
    snapshot->format_version = SNAPSHOT_FORMAT_VERSION;
    PB_APPEND(arena, snapshot, nodes, node);
    return snapshot;
}

/* Runs the kernels that the caller chooses for the devices that the jobs have described. */
static void validate_as_chosen(struct arena *arena, const struct runner_params *params,
                               struct job *const *jobs, size_t job_count)
{
    PbNode *node = PB_NEW(arena, PbNode);
    PbSnapshot *described = snapshot_of(arena, node);
    struct cards cards = host_cards(arena);
    struct placement placement = devices_place(arena, jobs, job_count, &cards);
    devices_add(arena, described, &placement, &cards);
    for (size_t d = 0; d < node->n_devices; d++) {
        enum runner_level level =
            params->choose_level(params->context, described, node->devices[d]);
        for (size_t i = 0; i < placement.count; i++)
            if (strcmp(placement.items[i].id, node->devices[d]->id) == 0)
                ((struct sighting *)placement.items[i].sighting)->level = level;
    }
    for (size_t i = 0; i < job_count; i++)
        job_validate(jobs[i]);
    jobs_finish(jobs, job_count);
}

static PbSnapshot *assemble(struct arena *arena, const struct runner_params *params, PbNode *node,
                            const struct discovery *found, struct job *const *jobs)
{
    PbSnapshot *snapshot = snapshot_of(arena, node);
    for (size_t i = 0; i < found->count; i++)
        if (jobs[i]->outcome != PB_PROBE_OUTCOME_OTHER_ARCHITECTURE)
            PB_APPEND(arena, node, drivers, jobs[i]->report);

    struct cards cards = host_cards(arena);
    struct placement placement = devices_place(arena, jobs, found->count, &cards);
    size_t left_out = devices_add(arena, snapshot, &placement, &cards);
    missing_add(arena, node, &cards, &placement, found, params);
    const char *problem = find_host_problem(arena, found, jobs, left_out);
    if (params->host_problem)
        *params->host_problem = problem;
    health_judge_node(arena, node, problem);
    message_clean_text(arena, node, PATH_MAX);
    return snapshot;
}

/* What would otherwise be done once the answers are there. */
static void prepare_for_answers(void)
{
    catalog_builtin();
    struct pages heap = pages_reserve_heap();
    if (pages_populate(heap))
        pages_touch(heap);
}

PbSnapshot *runner_probe(struct runner *runner, struct arena *arena,
                         const struct runner_params *params, gpucap_error *error)
{
    int64_t start = clock_steady();
    PbNode *node = PB_NEW(arena, PbNode);
    node->name = params->node_name ? arena_text(arena, params->node_name) : host_name(arena);
    if (!node_check_name(node->name, error) || !spawn_find_program(arena, error))
        return NULL;

    struct discovery found = discover(arena, params->manifests, params->manifest_count);
    struct job *jobs[DRIVER_LIMIT] = {0};
    struct runner_params at_first = *params;
    if (params->choose_level)
        at_first.level = RUNNER_LEVEL_NONE;
    for (size_t i = 0; i < found.count; i++)
        jobs[i] = job_start(runner, arena, found.manifests[i], &at_first);
    node->instance = params->instance ? arena_text(arena, params->instance) : host_instance(arena);
    node->gpucap_version = GPUCAP_VERSION;
    if (params->short_lived && (size_t)processor_count() > found.count)
        prepare_for_answers();
    jobs_finish(jobs, found.count);
    if (params->choose_level && !runner_is_cancelled(runner))
        validate_as_chosen(arena, params, jobs, found.count);

    if (runner_is_cancelled(runner)) {
        error_fill(error, GPUCAP_ERROR_SYSTEM, "the probe was interrupted");
        return NULL;
    }
    const struct job *refused = find_outcome(jobs, found.count, PB_PROBE_OUTCOME_INVALID_REQUEST);
    if (refused) {
        error_fill(error, GPUCAP_ERROR_INVALID, "%s", refused->report->detail);
        return NULL;
    }
    PbSnapshot *snapshot = assemble(arena, params, node, &found, jobs);
    node->probed_at = clock_now();
    node->probe_duration_ms = (uint32_t)(clock_steady() - start);
    return snapshot;
}

static bool check_manifests(struct arena *arena, const struct runner_params *params,
                            gpucap_error *error)
{
    struct discovery found = discover(arena, params->manifests, params->manifest_count);
    if (found.excess)
        return error_set(error, GPUCAP_ERROR_LIMIT, "more than the limit of %d drivers are given",
                         DRIVER_LIMIT);
    for (size_t i = 0; i < found.count; i++) {
        const struct manifest *manifest = found.manifests[i];
        if (manifest->problem)
            return error_invalid(error, "driver %s %s", text_clean(arena, manifest->path, PATH_MAX),
                                 manifest->problem);
    }
    return true;
}

bool runner_check_manifests(const struct runner_params *params, gpucap_error *error)
{
    if (params->manifest_count == 0)
        return true;
    struct arena *arena = arena_new();
    bool valid = arena ? check_manifests(arena, params, error) : error_memory(error);
    arena_free(arena);
    return valid;
}

#include "daemon/runner/health.h"

#include <string.h>

#include "client/base/buffer.h"
#include "daemon/probe/kernels/suite.h"
#include "daemon/runner/job.h"

enum {
    /* The node's lists hold every problem; its reason is for one line of a table or log. */
    NAMED_PROBLEM_LIMIT = 3
};

int health_order(PbHealth left, PbHealth right)
{
    static const int ranks[] = {
        [PB_HEALTH_PASSED] = 0,       [PB_HEALTH_UNVALIDATED] = 1, [PB_HEALTH_DEGRADED] = 2,
        [PB_HEALTH_INCONCLUSIVE] = 3, [PB_HEALTH_FAILED] = 4,
    };
    return ranks[left] - ranks[right];
}

static PbHealth health_of_result(const PbKernelResult *result)
{
    if (result->status == PB_KERNEL_STATUS_FAILED)
        return result->basic ? PB_HEALTH_FAILED : PB_HEALTH_DEGRADED;
    if (result->status == PB_KERNEL_STATUS_INCONCLUSIVE && result->basic)
        return PB_HEALTH_INCONCLUSIVE;
    return PB_HEALTH_PASSED;
}

void health_add_result(PbDriverView *view, const PbKernelResult *result)
{
    PbHealth health = health_of_result(result);
    if (health_order(health, view->health) > 0)
        view->health = health;
}

PbKernelResult *health_no_result(struct arena *arena, size_t kernel, const char *reason)
{
    PbKernelResult *result = suite_failure(arena, kernel, reason);
    result->status = PB_KERNEL_STATUS_INCONCLUSIVE;
    result->n_withdrawals = 0;
    return result;
}

static PbKernelResult *not_run(struct arena *arena, size_t kernel, enum runner_level level)
{
    PbKernelResult *result = health_no_result(arena, kernel, "not run after a fault of the driver");
    if (level != RUNNER_LEVEL_DEEP && strcmp(result->name, "deep_memory") == 0)
        result->status = PB_KERNEL_STATUS_SKIPPED;
    return result;
}

void health_fail_if_unrecovered(struct arena *arena, PbDriverView *view)
{
    PbKernelResult *last = view->n_kernels ? view->kernels[view->n_kernels - 1] : NULL;
    if (!last || last->status != PB_KERNEL_STATUS_FAILED || view->n_kernels == suite_kernel_count())
        return;
    last->basic = true;
    last->detail = arena_printf(arena, "%s, and the device did not recover", last->detail);
}

void health_judge_view(struct arena *arena, PbDriverView *view, enum runner_level level)
{
    view->health = PB_HEALTH_UNVALIDATED;
    if (level == RUNNER_LEVEL_NONE)
        return;
    view->health =
        view->n_kernels < suite_kernel_count() ? PB_HEALTH_INCONCLUSIVE : PB_HEALTH_PASSED;
    while (view->n_kernels < suite_kernel_count())
        PB_APPEND(arena, view, kernels, not_run(arena, view->n_kernels, level));

    bool any_passed = false;
    for (size_t i = 0; i < view->n_kernels; i++) {
        health_add_result(view, view->kernels[i]);
        any_passed |= view->kernels[i]->status == PB_KERNEL_STATUS_PASSED;
    }
    if (!any_passed && view->health != PB_HEALTH_FAILED)
        view->health = PB_HEALTH_INCONCLUSIVE;
}

struct problems {
    struct buffer text;
    size_t count;
};

static void add_problem(struct problems *problems, const char *problem)
{
    if (problems->count++ < NAMED_PROBLEM_LIMIT)
        buffer_printf(&problems->text, "%s%s", problems->text.size ? "; " : "", problem);
}

static void add_failed_kernels(struct problems *problems, const PbDevice *device,
                               const PbDriverView *view)
{
    struct arena *arena = problems->text.arena;
    const PbKernelResult *first = NULL;
    size_t count = 0;
    for (size_t i = 0; i < view->n_kernels; i++)
        if (view->kernels[i]->status == PB_KERNEL_STATUS_FAILED && count++ == 0)
            first = view->kernels[i];
    if (first)
        add_problem(problems,
                    arena_printf(arena, "%s (%s) failed kernel %s%s", device->id, view->device_name,
                                 first->name,
                                 count > 1 ? arena_printf(arena, " and %zu more", count - 1) : ""));
}

void health_judge_node(struct arena *arena, PbNode *node, const char *problem)
{
    struct problems problems = {.text = {.arena = arena}};
    if (problem)
        add_problem(&problems, problem);
    for (size_t i = 0; i < node->n_drivers; i++) {
        const char *summary = report_summary(arena, node->drivers[i]);
        if (report_is_fault(node->drivers[i]) && !(problem && strcmp(problem, summary) == 0))
            add_problem(&problems, arena_printf(arena, "driver %s: %s",
                                                basename(node->drivers[i]->manifest), summary));
    }
    for (size_t i = 0; i < node->n_missing_devices; i++)
        add_problem(&problems, arena_printf(arena, "the GPU at %s is missing: %s",
                                            node->missing_devices[i]->pci_address,
                                            node->missing_devices[i]->cause));
    bool usable = false;
    for (size_t i = 0; i < node->n_devices; i++) {
        const PbDevice *device = node->devices[i];
        usable |= device->health != PB_HEALTH_FAILED;
        for (size_t v = 0; v < device->n_views; v++)
            add_failed_kernels(&problems, device, device->views[v]);
    }
    if (node->n_devices == 0 && problems.count == 0)
        add_problem(&problems, "no Vulkan driver found a device; install the driver of this "
                               "host's GPU, or mesa-vulkan-drivers for a software renderer");
    if (problems.count > NAMED_PROBLEM_LIMIT)
        buffer_printf(&problems.text, "; and %zu more", problems.count - NAMED_PROBLEM_LIMIT);

    node->reason = buffer_text(&problems.text);
    node->state = problems.count ? PB_NODE_STATE_DEGRADED : PB_NODE_STATE_OK;
    if (!usable)
        node->state = PB_NODE_STATE_FAILED;
}

#include "daemon/runner/health.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/buffer.h"
#include "client/base/text.h"
#include "daemon/probe/kernels/suite.h"
#include "daemon/runner/job.h"

enum {
    /* The node's lists hold every problem; its reason is for one line of a table or log. */
    NAMED_PROBLEM_LIMIT = 3
};

/* Negative if `left` is the healthier. */
static int health_order(PbHealth left, PbHealth right)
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

static void lower_health(PbDriverView *view, PbHealth health)
{
    if (health_order(health, view->health) > 0)
        view->health = health;
}

PbKernelResult *health_no_result(struct arena *arena, size_t kernel, const char *reason)
{
    PbKernelResult *result = suite_failure(arena, kernel, reason);
    result->status = PB_KERNEL_STATUS_INCONCLUSIVE;
    result->fault = PB_FAULT_KIND_UNSPECIFIED;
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

void health_sum_up(PbDriverView *view, bool validated)
{
    view->health = validated ? PB_HEALTH_PASSED : PB_HEALTH_UNVALIDATED;
    bool any_passed = false;
    for (size_t i = 0; i < view->n_kernels; i++) {
        lower_health(view, health_of_result(view->kernels[i]));
        any_passed |= view->kernels[i]->status == PB_KERNEL_STATUS_PASSED;
    }
    if (validated && !any_passed)
        lower_health(view, PB_HEALTH_INCONCLUSIVE);
}

/* No job could use the device either. A daemon relents if it has seen the card pass. */
static void fail_if_refused(PbDriverView *view)
{
    bool untried = true;
    for (size_t i = 0; i < view->n_kernels; i++) {
        PbKernelResult *result = view->kernels[i];
        if (untried && result->fault == PB_FAULT_KIND_REFUSAL) {
            result->status = PB_KERNEL_STATUS_FAILED;
            result->basic = true;
        } else if (result->status != PB_KERNEL_STATUS_FAILED) {
            result->fault = PB_FAULT_KIND_UNSPECIFIED;
        }
        untried &= result->status == PB_KERNEL_STATUS_SKIPPED;
    }
}

void health_judge_view(struct arena *arena, PbDriverView *view, enum runner_level level)
{
    bool validated = level != RUNNER_LEVEL_NONE;
    bool cut_short = validated && view->n_kernels < suite_kernel_count();
    while (validated && view->n_kernels < suite_kernel_count())
        PB_APPEND(arena, view, kernels, not_run(arena, view->n_kernels, level));
    fail_if_refused(view);
    health_sum_up(view, validated);
    if (cut_short)
        lower_health(view, PB_HEALTH_INCONCLUSIVE);
}

static int view_order(const void *one, const void *other)
{
    const PbDriverView *left = *(PbDriverView *const *)one;
    const PbDriverView *right = *(PbDriverView *const *)other;
    int order = health_order(left->health, right->health);
    return order ? order : strcmp(left->manifest, right->manifest);
}

void health_order_views(PbDevice *device)
{
    qsort((void *)device->views, device->n_views, sizeof(PbDriverView *), view_order);
    device->name = device->views[0]->device_name;
    device->health = device->views[0]->health;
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

static void add_view_problems(struct problems *problems, const PbDevice *device,
                              const PbDriverView *view)
{
    struct arena *arena = problems->text.arena;
    const PbKernelResult *first = NULL;
    size_t count = 0;
    for (size_t i = 0; i < view->n_kernels; i++)
        if (view->kernels[i]->status == PB_KERNEL_STATUS_FAILED && count++ == 0)
            first = view->kernels[i];
    if (view->overdue)
        add_problem(problems, arena_printf(arena, "%s (%s) has had no conclusive run for too long",
                                           device->id, view->device_name));
    if (first && first->fault == PB_FAULT_KIND_REFUSAL)
        add_problem(problems, arena_printf(arena, "%s (%s) refuses a logical device", device->id,
                                           view->device_name));
    else if (first)
        add_problem(problems,
                    arena_printf(arena, "%s (%s) failed kernel %s%s", device->id, view->device_name,
                                 first->name,
                                 count > 1 ? arena_printf(arena, " and %zu more", count - 1) : ""));
}

static bool is_software(const PbDevice *device)
{
    return text_starts_with(device->id, "cpu-");
}

static bool has_gpu(const PbNode *node)
{
    for (size_t i = 0; i < node->n_devices; i++)
        if (!is_software(node->devices[i]))
            return true;
    return node->n_missing_devices > 0;
}

/* By its devices, or by its name if it has none. */
static bool is_software_driver(const PbNode *node, const PbDriverReport *driver)
{
    bool software = strstr(basename(driver->library), "_lvp") ||
                    strstr(basename(driver->library), "swiftshader");
    for (size_t d = 0; d < node->n_devices; d++) {
        for (size_t v = 0; v < node->devices[d]->n_views; v++) {
            if (strcmp(node->devices[d]->views[v]->manifest, driver->manifest) != 0)
                continue;
            if (!is_software(node->devices[d]))
                return false;
            software = true;
        }
    }
    return software;
}

static const char *missing_problem(struct arena *arena, const PbMissingDevice *missing)
{
    if (*missing->id)
        return arena_printf(arena, "%s (%s) is lost: %s", missing->id, missing->name,
                            missing->cause);
    return arena_printf(arena, "the GPU at %s is missing: %s", missing->pci_address,
                        missing->cause);
}

void health_judge_node(struct arena *arena, PbNode *node, const char *problem)
{
    struct problems problems = {.text = {.arena = arena}};
    if (problem)
        add_problem(&problems, problem);
    bool gpus_only = has_gpu(node);
    for (size_t i = 0; i < node->n_drivers; i++) {
        if (gpus_only && is_software_driver(node, node->drivers[i]))
            continue;
        const char *summary = report_summary(arena, node->drivers[i]);
        if (report_is_fault(node->drivers[i]) && !(problem && strcmp(problem, summary) == 0))
            add_problem(&problems, arena_printf(arena, "driver %s: %s",
                                                basename(node->drivers[i]->manifest), summary));
    }
    for (size_t i = 0; i < node->n_missing_devices; i++)
        add_problem(&problems, missing_problem(arena, node->missing_devices[i]));
    bool usable = false;
    for (size_t i = 0; i < node->n_devices; i++) {
        const PbDevice *device = node->devices[i];
        if (gpus_only && is_software(device))
            continue;
        usable |= device->health != PB_HEALTH_FAILED;
        for (size_t v = 0; v < device->n_views; v++)
            add_view_problems(&problems, device, device->views[v]);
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

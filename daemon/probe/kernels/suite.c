#include "daemon/probe/kernels/suite.h"

#include <stdlib.h>

#include "daemon/probe/kernels/kernel.h"

enum {
    MEMORY_LIMIT = 64 << 20
};

static const struct row {
    const char *name;
    bool basic;
    const struct kernel *kernel;
} rows[] = {
#define KERNEL(name, basic) {#name, basic, &kernel_##name},
#define MEASUREMENT(name, unit)
#include "client/snapshot/kernels.def"
#undef KERNEL
#undef MEASUREMENT
};

static const struct {
    const char *name;
    const char *unit;
} measurements[] = {
#define KERNEL(name, basic)
#define MEASUREMENT(name, unit) {#name, unit},
#include "client/snapshot/kernels.def"
#undef KERNEL
#undef MEASUREMENT
};

_Static_assert(COUNT_OF(rows) <= 64, "suite_params.kernels has a bit for each kernel");

struct suite {
    struct arena *arena;
    struct offer offer;
    struct device device;
    /* The driver refused its capabilities all together, so each kernel enables its own. */
    bool separate;
    bool just_broken;    /* the latest kernel that ran lost or stalled the device */
    bool busy;           /* nothing shows that a stall was the device's fault */
    bool abandoned;      /* a stalled device is still alive */
    bool second_opinion; /* the kernel runs to judge another's stall */
    /* Why no more kernels are run. */
    const char *stop_reason;
};

size_t suite_kernel_count(void)
{
    return COUNT_OF(rows);
}

const char *suite_kernel_name(size_t index)
{
    return rows[index].name;
}

static PbKernelResult *result_new(struct arena *arena, size_t index, PbKernelStatus status,
                                  const char *detail, uint32_t failed_parts)
{
    const struct row *row = &rows[index];
    PbKernelResult *result = PB_NEW(arena, PbKernelResult);
    result->name = arena_text(arena, row->name);
    result->status = status;
    result->detail = arena_text(arena, detail);
    result->basic = row->basic;
    for (size_t i = 0; failed_parts && i < row->kernel->withdrawal_count; i++) {
        const struct withdrawal *claim = &row->kernel->withdrawals[i];
        if (claim->parts & ~failed_parts)
            continue;
        PbWithdrawal *withdrawal = PB_NEW(arena, PbWithdrawal);
        withdrawal->name = arena_text(arena, claim->name);
        withdrawal->bits = claim->bits;
        PB_APPEND(arena, result, withdrawals, withdrawal);
    }
    return result;
}

PbKernelResult *suite_failure(struct arena *arena, size_t index, const char *detail)
{
    PbKernelResult *result = result_new(arena, index, PB_KERNEL_STATUS_FAILED, detail, ALL_PARTS);
    result->fault = PB_FAULT_KIND_BREAKDOWN;
    return result;
}

static bool is_refusal(VkResult result)
{
    return result == VK_ERROR_FEATURE_NOT_PRESENT || result == VK_ERROR_EXTENSION_NOT_PRESENT;
}

static VkResult open_for(struct suite *suite, const struct kernel *kernel)
{
    struct device *device = &suite->device;
    uint32_t own = (kernel->needs | kernel->uses) & suite->offer.capabilities;
    if (suite->separate && device->capabilities != own)
        device_close(device);
    if (device->state == DEVICE_WORKING)
        return VK_SUCCESS;
    if (!suite->separate) {
        VkResult result = device_open(device, &suite->offer, suite->offer.capabilities);
        if (!is_refusal(result))
            return result;
        suite->separate = true;
    }
    return device_open(device, &suite->offer, own);
}

static bool open_device(struct suite *suite, struct run *run, const struct kernel *kernel)
{
    VkResult result = open_for(suite, kernel);
    if (result == VK_SUCCESS)
        return true;
    /* Some drivers answer so when the card is full or in another process's exclusive use. */
    if (result == VK_ERROR_INITIALIZATION_FAILED) {
        run_give_up(run, "vkCreateDevice: initialization failed; the device may be full or in "
                         "exclusive use");
        run->fault = PB_FAULT_KIND_REFUSAL;
    } else {
        run_check(run, result, "vkCreateDevice");
    }
    if (!is_refusal(result))
        suite->stop_reason = arena_text(suite->arena, run->detail);
    return false;
}

static bool may_run(struct suite *suite, struct run *run, const struct kernel *kernel)
{
    uint64_t asked = suite->offer.params->kernels;
    if (asked && !(asked >> run->index & 1) && !suite->second_opinion)
        return run_skip(run, "not asked for");
    if (kernel->level > suite->offer.params->level)
        return run_skip(run, "runs only with --level deep");
    const char *lacking = offer_lacks(&suite->offer, kernel->needs);
    if (lacking)
        return run_skip(run, "the device does not offer %s", lacking);
    if (suite->stop_reason)
        return run_give_up(run, "not run after %s", suite->stop_reason);
    if (!suite->offer.family.queueFlags)
        return run_give_up(run, "the device has no compute queue");
    return open_device(suite, run, kernel);
}

static void close_broken_device(struct suite *suite)
{
    suite->abandoned |= suite->device.state == DEVICE_STALLED;
    if (suite->device.state != DEVICE_WORKING)
        device_close(&suite->device);
}

/* An optional kernel may break the logical device and cost only its own claims.
 * If no new one can be made, or the next kernel breaks that too, the GPU is at fault. */
static void judge_breakage(struct suite *suite, struct run *run, bool broken)
{
    const struct row *row = &rows[run->index];
    bool again = suite->just_broken;
    suite->just_broken = broken;
    if (!broken || suite->busy || run->status != PB_KERNEL_STATUS_FAILED)
        return;

    run->failed_parts = ALL_PARTS;
    VkResult result = again || row->basic ? VK_ERROR_DEVICE_LOST : open_for(suite, row->kernel);
    if (result == VK_ERROR_DEVICE_LOST || result == VK_ERROR_INITIALIZATION_FAILED)
        suite->stop_reason = arena_printf(suite->arena, "%s broke the device", row->name);
}

static void announce(const struct run *run, const PbKernelResult *result)
{
    const struct suite_listener *listener = &run->offer->params->listener;
    for (size_t i = 0; i < COUNT_OF(measurements) && listener->measured; i++) {
        if (run->status != PB_KERNEL_STATUS_PASSED || run->measurements[i] == 0)
            continue;
        PbMeasurement *measurement = PB_NEW(run->arena, PbMeasurement);
        measurement->name = arena_text(run->arena, measurements[i].name);
        measurement->unit = arena_text(run->arena, measurements[i].unit);
        measurement->value = run->measurements[i];
        listener->measured(listener->context, measurement);
    }
    if (listener->finished)
        listener->finished(listener->context, run->index, result);
}

/* Running out of memory ends the program, as it does in any arena without a guard. */
static struct arena *new_arena(void)
{
    struct arena *arena = arena_new();
    if (!arena)
        abort();
    return arena;
}

struct attempt {
    struct run run; /* whose arena the caller frees */
    bool ran;
    double microseconds;
    struct device device; /* as the kernel left it */
};

static struct attempt attempt_kernel(struct suite *suite, size_t index)
{
    struct attempt attempt = {.run = {.arena = new_arena(),
                                      .objects = new_arena(),
                                      .offer = &suite->offer,
                                      .limits = &suite->offer.properties.limits,
                                      .device = &suite->device,
                                      .vk = &suite->device.vk,
                                      .index = index,
                                      .part = ALL_PARTS,
                                      .status = PB_KERNEL_STATUS_PASSED,
                                      .memory_left = MEMORY_LIMIT}};
    attempt.ran = may_run(suite, &attempt.run, rows[index].kernel);
    if (attempt.ran) {
        double start = run_clock();
        device_begin_label(&suite->device, rows[index].name);
        rows[index].kernel->run(&attempt.run);
        device_end_label(&suite->device);
        attempt.microseconds = (run_clock() - start) * 1e6;
        attempt.device = suite->device;
    }
    /* Before the result, so that a crash in cleaning up is this kernel's. */
    arena_free(attempt.run.objects);
    close_broken_device(suite);
    return attempt;
}

/* The reset that ends another process's hang loses every logical device on the card. */
static void retry_after_loss(struct suite *suite, struct attempt *attempt)
{
    size_t index = attempt->run.index;
    if (open_for(suite, rows[index].kernel) != VK_SUCCESS)
        return;
    arena_free(attempt->run.arena);
    *attempt = attempt_kernel(suite, index);
    if (attempt->run.status == PB_KERNEL_STATUS_PASSED)
        attempt->run.detail = "at the second try; the device was lost in the first";
}

/* A busy card is late with all work alike. So overdue work has hung only if it
 * stays unfinished after a later, small kernel got its turn. A card that gives
 * that kernel no turn either cannot take a job, whatever the cause. */
static void judge_stall(struct suite *suite, struct attempt *stalled)
{
    size_t index = 0;
    while (rows[index].kernel != &kernel_int32)
        index++;
    struct run *run = &stalled->run;
    suite->second_opinion = true;
    struct attempt second = attempt_kernel(suite, index);
    suite->second_opinion = false;
    struct run later = second.run;
    if (second.device.overdue) {
        run_break(run, "the work did not finish, and neither did a second, small kernel");
        suite->stop_reason = "the device answers nothing";
    } else if (later.status == PB_KERNEL_STATUS_FAILED && !later.only_lost) {
        run_break(run, "the work did not finish, and then: %s", later.detail);
        run->fault = later.fault;
    } else if (later.status == PB_KERNEL_STATUS_PASSED &&
               commands_await(run, &stalled->device, stalled->device.overdue) != VK_SUCCESS) {
        run_break(run, "the work did not finish, although later work did");
    } else {
        suite->busy = true;
        suite->stop_reason = arena_printf(suite->arena, "%s got no answer", rows[run->index].name);
    }
    arena_free(later.arena);
}

static void run_kernel(struct suite *suite, size_t index)
{
    struct attempt attempt = attempt_kernel(suite, index);
    struct run *run = &attempt.run;
    if (run->only_lost)
        retry_after_loss(suite, &attempt);
    if (attempt.device.overdue)
        judge_stall(suite, &attempt);
    if (attempt.ran)
        judge_breakage(suite, run, attempt.device.state != DEVICE_WORKING);

    PbKernelResult *result =
        result_new(run->arena, index, run->status, run->detail, run->failed_parts);
    result->fault = run->fault;
    result->duration_us =
        attempt.microseconds < UINT32_MAX ? (uint32_t)attempt.microseconds : UINT32_MAX;
    result->basic |= suite->stop_reason && !suite->busy && run->status == PB_KERNEL_STATUS_FAILED;
    announce(run, result);
    arena_free(run->arena);
}

bool suite_run(const struct suite_params *params)
{
    struct suite suite = {.arena = new_arena()};
    for (size_t index = params->first_kernel; index < COUNT_OF(rows); index++) {
        if (params->listener.started)
            params->listener.started(params->listener.context, index);
        if (index == params->first_kernel)
            offer_survey(&suite.offer, suite.arena, params);
        run_kernel(&suite, index);
    }
    device_close(&suite.device);
    arena_free(suite.arena);
    return !suite.abandoned;
}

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
    uint32_t shunned; /* a bit for each of the offer's families that broke where another worked */
    bool clock_proved;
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

static void withdraw(struct arena *arena, PbKernelResult *result, const struct withdrawal *claim,
                     uint32_t failed_parts, bool fallback)
{
    if (!failed_parts || (claim->parts & ~failed_parts))
        return;
    PbWithdrawal *withdrawal = PB_NEW(arena, PbWithdrawal);
    withdrawal->name = arena_text(arena, claim->name);
    withdrawal->bits = claim->bits;
    withdrawal->fallback = fallback;
    PB_APPEND(arena, result, withdrawals, withdrawal);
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
    for (size_t i = 0; i < row->kernel->withdrawal_count; i++)
        withdraw(arena, result, &row->kernel->withdrawals[i], failed_parts, false);
    for (size_t i = 0; i < row->kernel->fallback_count; i++)
        withdraw(arena, result, &row->kernel->fallbacks[i], failed_parts, true);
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

static uint32_t family_bit(const struct suite *suite, const struct family *family)
{
    return 1U << (family - suite->offer.families);
}

/* The best family for `need` that is not among the `tried`, or NULL. */
static const struct family *choose_family(const struct suite *suite, enum queue_need need,
                                          uint32_t tried)
{
    const struct family *chosen = NULL;
    for (size_t i = suite->offer.family_count; i-- > 0;) {
        const struct family *family = &suite->offer.families[i];
        bool suits = (need != QUEUE_DRAWS || family->draws) &&
                     (need != QUEUE_TIMES || family->timestamp_bits);
        if (suits && !(tried >> i & 1) && (!chosen || !(suite->shunned >> i & 1)))
            chosen = family;
    }
    return chosen;
}

static VkResult open_with(struct suite *suite, uint32_t capabilities, const struct family *family)
{
    struct device *device = &suite->device;
    if (device->state == DEVICE_WORKING && device->capabilities == capabilities &&
        device->family == family)
        return VK_SUCCESS;
    device_close(device);
    return device_open(device, &suite->offer, capabilities, family);
}

static VkResult open_for(struct suite *suite, const struct kernel *kernel,
                         const struct family *family)
{
    uint32_t own = (kernel->needs | kernel->uses) & suite->offer.capabilities;
    if (!suite->separate && !(own & INTRUSIVE_CAPABILITIES)) {
        VkResult result =
            open_with(suite, suite->offer.capabilities & ~INTRUSIVE_CAPABILITIES, family);
        if (!is_refusal(result))
            return result;
        suite->separate = true;
    }
    return open_with(suite, own, family);
}

/* The logical device of the basic kernels. */
static VkResult open_plain(struct suite *suite)
{
    return open_for(suite, &kernel_int32, choose_family(suite, QUEUE_COMPUTES, 0));
}

static bool open_device(struct suite *suite, struct run *run, const struct kernel *kernel,
                        const struct family *family)
{
    VkResult result = open_for(suite, kernel, family);
    if (result == VK_SUCCESS)
        return true;
    bool special = (kernel->needs & INTRUSIVE_CAPABILITIES) ||
                   family != choose_family(suite, QUEUE_COMPUTES, 0);
    /* Then only what this kernel asks for is at fault. */
    if (is_refusal(result) || (special && open_plain(suite) == VK_SUCCESS)) {
        device_close(&suite->device);
        return run_check(run, result, "vkCreateDevice");
    }
    /* Some drivers answer so when the card is full or in another process's exclusive use. */
    if (result == VK_ERROR_INITIALIZATION_FAILED) {
        run_give_up(run, "vkCreateDevice: initialization failed; the device may be full or in "
                         "exclusive use");
        run->fault = PB_FAULT_KIND_REFUSAL;
    } else {
        run_check(run, result, "vkCreateDevice");
    }
    suite->stop_reason = arena_text(suite->arena, run->detail);
    return false;
}

static bool may_run(struct suite *suite, struct run *run, const struct kernel *kernel,
                    const struct family *family)
{
    uint64_t asked = suite->offer.params->kernels;
    if (asked && !(asked >> run->index & 1) && !suite->second_opinion)
        return run_skip(run, "not asked for");
    if (kernel->level > suite->offer.params->level)
        return run_skip(run, "runs only with --level deep");
    const char *lacking = offer_lacks(&suite->offer, kernel->needs);
    if (lacking)
        return run_skip(run, "the device does not offer %s", lacking);
    if (!family && kernel->queue != QUEUE_COMPUTES)
        return run_skip(run, "the device does not offer a queue that both computes and %s",
                        kernel->queue == QUEUE_DRAWS ? "draws" : "has timestamps");
    if (suite->stop_reason)
        return run_give_up(run, "not run after %s", suite->stop_reason);
    if (!family)
        return run_give_up(run, "the device has no compute queue");
    return open_device(suite, run, kernel, family);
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
    VkResult result = again || row->basic ? VK_ERROR_DEVICE_LOST : open_plain(suite);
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
    const struct family *family;
    bool ran;
    double microseconds;
    struct device device; /* as the kernel left it */
};

static struct attempt attempt_kernel(struct suite *suite, size_t index, const struct family *family)
{
    struct attempt attempt = {.run = {.arena = new_arena(),
                                      .objects = new_arena(),
                                      .offer = &suite->offer,
                                      .limits = &suite->offer.properties.limits,
                                      .device = &suite->device,
                                      .vk = &suite->device.vk,
                                      .index = index,
                                      .clock_proved = suite->clock_proved,
                                      .part = ALL_PARTS,
                                      .status = PB_KERNEL_STATUS_PASSED,
                                      .memory_left = MEMORY_LIMIT},
                              .family = family};
    attempt.ran = may_run(suite, &attempt.run, rows[index].kernel, family);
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
    if (open_for(suite, rows[index].kernel, attempt->family) != VK_SUCCESS)
        return;
    arena_free(attempt->run.arena);
    *attempt = attempt_kernel(suite, index, attempt->family);
    if (attempt->run.status == PB_KERNEL_STATUS_PASSED)
        attempt->run.detail = "at the second try; the device was lost in the first";
}

static struct attempt ask_second_opinion(struct suite *suite, const struct family *family)
{
    size_t index = 0;
    while (rows[index].kernel != &kernel_int32)
        index++;
    suite->second_opinion = true;
    struct attempt attempt = attempt_kernel(suite, index, family);
    suite->second_opinion = false;
    return attempt;
}

static bool answers_elsewhere(struct suite *suite, const struct family *silent)
{
    const struct family *usual = choose_family(suite, QUEUE_COMPUTES, 0);
    if (usual == silent)
        return false;
    struct attempt attempt = ask_second_opinion(suite, usual);
    arena_free(attempt.run.arena);
    return attempt.run.status == PB_KERNEL_STATUS_PASSED;
}

/* A busy card is late with all work alike. So overdue work has hung only if it
 * stays unfinished after a later, small kernel got its turn. A card that gives
 * that kernel no turn either cannot take a job, whatever the cause. */
static void judge_stall(struct suite *suite, struct attempt *stalled)
{
    struct run *run = &stalled->run;
    struct attempt second = ask_second_opinion(suite, stalled->family);
    struct run later = second.run;
    if (second.device.overdue) {
        run_break(run, "the work did not finish, and neither did a second, small kernel");
        if (!answers_elsewhere(suite, stalled->family))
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

static struct attempt try_family(struct suite *suite, size_t index, const struct family *family)
{
    struct attempt attempt = attempt_kernel(suite, index, family);
    if (attempt.run.only_lost)
        retry_after_loss(suite, &attempt);
    if (attempt.device.overdue)
        judge_stall(suite, &attempt);
    return attempt;
}

/* A driver may list a family that its card cannot serve. A wrong value gets no second
 * chance, since all families share the card's units, and a pass would only hide it. */
static void try_other_families(struct suite *suite, struct attempt *first)
{
    size_t index = first->run.index;
    const char *stop_reason = suite->stop_reason;
    uint32_t tried = family_bit(suite, first->family);
    for (const struct family *family;
         (family = choose_family(suite, rows[index].kernel->queue, tried));
         tried |= family_bit(suite, family)) {
        suite->stop_reason = NULL;
        struct attempt other = try_family(suite, index, family);
        if (other.run.status == PB_KERNEL_STATUS_PASSED) {
            other.run.detail = arena_printf(other.run.arena, "on queue family %u; on family %u: %s",
                                            family->index, first->family->index, first->run.detail);
        } else if (other.run.fault != PB_FAULT_KIND_WRONG_VALUE) {
            arena_free(other.run.arena);
            suite->stop_reason = stop_reason;
            suite->busy = false;
            continue;
        }
        suite->shunned |= tried;
        arena_free(first->run.arena);
        *first = other;
        return;
    }
}

static void run_kernel(struct suite *suite, size_t index)
{
    const struct kernel *kernel = rows[index].kernel;
    struct attempt attempt = try_family(suite, index, choose_family(suite, kernel->queue, 0));
    struct run *run = &attempt.run;
    if (run->fault == PB_FAULT_KIND_BREAKDOWN || run->fault == PB_FAULT_KIND_REFUSAL)
        try_other_families(suite, &attempt);
    suite->clock_proved |= kernel == &kernel_timestamps && run->status == PB_KERNEL_STATUS_PASSED;
    if (attempt.ran)
        judge_breakage(suite, run, attempt.device.state != DEVICE_WORKING);

    PbKernelResult *result =
        result_new(run->arena, index, run->status, run->detail, run->failed_parts);
    for (size_t i = 0; i < run->withdrawn_count; i++)
        withdraw(run->arena, result, &(struct withdrawal){.name = run->withdrawn[i]}, ALL_PARTS,
                 false);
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

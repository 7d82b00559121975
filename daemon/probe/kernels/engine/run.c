#include "daemon/probe/kernels/engine/run.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "client/base/array.h"

static const int gravity[] = {
    [PB_KERNEL_STATUS_PASSED] = 0,
    [PB_KERNEL_STATUS_SKIPPED] = 1,
    [PB_KERNEL_STATUS_INCONCLUSIVE] = 2,
    [PB_KERNEL_STATUS_FAILED] = 3,
};

static const struct error {
    VkResult result;
    bool shortage; /* says how busy the device is, not whether it works */
    const char *text;
} errors[] = {
    {VK_ERROR_OUT_OF_HOST_MEMORY, true, "out of host memory"},
    {VK_ERROR_OUT_OF_DEVICE_MEMORY, true, "out of device memory"},
    {VK_ERROR_OUT_OF_POOL_MEMORY, true, "out of pool memory"},
    {VK_ERROR_FRAGMENTED_POOL, true, "out of pool memory"},
    {VK_ERROR_MEMORY_MAP_FAILED, true, "out of memory that can be mapped"},
    {VK_ERROR_TOO_MANY_OBJECTS, true, "too many objects exist"},
    {VK_ERROR_DEVICE_LOST, false, "the device was lost"},
    {VK_ERROR_INITIALIZATION_FAILED, false, "initialization failed"},
    {VK_ERROR_FEATURE_NOT_PRESENT, false, "an advertised feature was refused"},
    {VK_ERROR_EXTENSION_NOT_PRESENT, false, "an advertised extension was refused"},
    {VK_ERROR_FORMAT_NOT_SUPPORTED, false, "a required format was refused"},
    {VK_ERROR_INVALID_EXTERNAL_HANDLE, false, "the handle was refused"},
    {VK_NOT_READY, false, "finished work has no result"},
};

__attribute__((format(printf, 3, 0))) static void record(struct run *run, PbKernelStatus status,
                                                         const char *format, va_list arguments)
{
    if (gravity[status] <= gravity[run->status])
        return;
    char detail[320];
    vsnprintf(detail, sizeof(detail), format, arguments);
    run->status = status;
    run->detail = arena_text(run->arena, detail);
}

bool run_fail(struct run *run, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    record(run, PB_KERNEL_STATUS_FAILED, format, arguments);
    va_end(arguments);
    run->failed_parts |= run->part;
    run->fault = PB_FAULT_KIND_WRONG_VALUE;
    return false;
}

bool run_break(struct run *run, const char *format, ...)
{
    if (run->status != PB_KERNEL_STATUS_FAILED)
        run->fault = PB_FAULT_KIND_BREAKDOWN;
    va_list arguments;
    va_start(arguments, format);
    record(run, PB_KERNEL_STATUS_FAILED, format, arguments);
    va_end(arguments);
    run->failed_parts |= run->part;
    return false;
}

bool run_give_up(struct run *run, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    record(run, PB_KERNEL_STATUS_INCONCLUSIVE, format, arguments);
    va_end(arguments);
    return false;
}

bool run_skip(struct run *run, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    record(run, PB_KERNEL_STATUS_SKIPPED, format, arguments);
    va_end(arguments);
    return false;
}

bool run_check(struct run *run, VkResult result, const char *function)
{
    if (result == VK_SUCCESS)
        return true;
    if (result == VK_ERROR_DEVICE_LOST && run->device->state == DEVICE_WORKING) {
        run->device->state = DEVICE_LOST;
        run->only_lost = run->status != PB_KERNEL_STATUS_FAILED;
    }
    for (const struct error *error = errors; error < errors + COUNT_OF(errors); error++) {
        if (error->result != result)
            continue;
        return error->shortage ? run_give_up(run, "%s: %s", function, error->text)
                               : run_break(run, "%s: %s", function, error->text);
    }
    return run_break(run, "%s: VkResult %d", function, result);
}

PFN_vkVoidFunction run_function(struct run *run, const char *name)
{
    PFN_vkVoidFunction function = run->device->get_function(run->device->handle, name);
    if (!function)
        run_break(run, "the driver lacks %s", name);
    return function;
}

struct owned {
    const struct device *device;
    destroyer destroy;
    void *object;
};

static void release(void *data)
{
    const struct owned *owned = data;
    if (owned->device->state != DEVICE_STALLED)
        owned->destroy(owned->device->handle, owned->object, NULL);
}

bool run_own(struct run *run, destroyer destroy, void *object)
{
    struct owned *owned = ARENA_NEW(run->objects, struct owned);
    *owned = (struct owned){run->device, destroy, object};
    arena_defer(run->objects, release, owned);
    return true;
}

double run_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

void run_progress(struct run *run, uint64_t done, uint64_t total)
{
    run->done = done;
    run->total = total;
    const struct suite_listener *listener = &run->offer->params->listener;
    if (listener->progressed)
        listener->progressed(listener->context, run->index, done, total);
}

/* One run of one kernel: its outcome, and the Vulkan objects that it owns.
 *
 * A kernel passes unless something is recorded against it. Every function of the
 * engine that returns false or NULL has recorded why, so its caller only returns. */
#pragma once

#include "daemon/probe/kernels/engine/device.h"

enum measurement {
#define KERNEL(name, basic)
#define MEASUREMENT(name, unit) MEASURED_##name,
#include "client/snapshot/kernels.def"
#undef KERNEL
#undef MEASUREMENT
    MEASUREMENT_COUNT
};

#define ALL_PARTS UINT32_MAX

struct run {
    struct arena *arena;   /* ends with the run */
    struct arena *objects; /* ends just before, and releases what the device was given */
    const struct offer *offer;
    const VkPhysicalDeviceLimits *limits;
    struct device *device;
    const struct functions *vk;
    size_t index;
    bool clock_proved; /* the kernel `timestamps` has passed */

    /* A kernel that tests several things in turn sets this to the bit of the
     * current one, so that a failure withdraws only that. */
    uint32_t part;
    uint32_t failed_parts;
    const char **withdrawn; /* claims to take back besides those in the kernel's table */
    size_t withdrawn_count;
    PbKernelStatus status;
    const char *detail;
    PbFaultKind fault;
    bool only_lost;                         /* nothing had failed before the device was lost */
    double measurements[MEASUREMENT_COUNT]; /* 0 where not measured */

    uint64_t done, total; /* the latest progress */
    uint64_t memory_left; /* bytes that the run may still allocate */
    VkCommandPool command_pool;
    VkCommandBuffer commands; /* being recorded */
};

/* The gravest outcome stands, with its first reason. Each returns false.
 * run_fail() is for a wrong value, which no later pass makes good, and run_break()
 * for a failure that may have had a cause outside the card. */
__attribute__((format(printf, 2, 3))) bool run_fail(struct run *run, const char *format, ...);
__attribute__((format(printf, 2, 3))) bool run_break(struct run *run, const char *format, ...);
__attribute__((format(printf, 2, 3))) bool run_give_up(struct run *run, const char *format, ...);
__attribute__((format(printf, 2, 3))) bool run_skip(struct run *run, const char *format, ...);

/* True for VK_SUCCESS. A shortage is inconclusive, and any other result a failure. */
bool run_check(struct run *run, VkResult result, const char *function);

/* Calls a device function that returns a VkResult, and checks it. */
#define CALL(run, name, ...)                                                                       \
    run_check(run, (run)->vk->name((run)->device->handle, __VA_ARGS__), "vk" #name)

/* The function of an enabled extension. A driver that lacks it fails. */
PFN_vkVoidFunction run_function(struct run *run, const char *name);
#define EXTENSION_FUNCTION(run, name) ((PFN_##name)run_function(run, #name))

/* Has `object` destroyed when the run ends. Returns true. */
typedef void (*destroyer)(VkDevice device, void *object, const VkAllocationCallbacks *allocator);
bool run_own(struct run *run, destroyer destroy, void *object);
#define OWN(run, destroy, object) run_own(run, (destroyer)(run)->vk->destroy, object)

/* CREATE(run, Buffer, &info, &buffer) makes an object that the run owns. */
#define CREATE(run, type, info, object)                                                            \
    (CALL(run, Create##type, info, NULL, object) && OWN(run, Destroy##type, *(object)))

/* Seconds on a steady clock. */
double run_clock(void);

void run_progress(struct run *run, uint64_t done, uint64_t total);

/* Logical devices and their queue: what may be enabled, which kernel is running,
 * and that kernel's fault. Every presented queue is the wrapped driver's first. */
#include "tests/driver/device.h"

#include <pthread.h>
#include <string.h>
#include <unistd.h>

#include "tests/driver/settings.h"
#include "tests/driver/values.h"

static struct device *devices;
static pthread_mutex_t devices_lock = PTHREAD_MUTEX_INITIALIZER;

/* The loader gives a device and its children one dispatch table, in their first word. */
struct device *device_of(const void *handle)
{
    pthread_mutex_lock(&devices_lock);
    struct device *device = devices;
    while (*(void *const *)device->handle != *(void *const *)handle)
        device = device->next;
    pthread_mutex_unlock(&devices_lock);
    return device;
}

static bool features_within(struct gpu *gpu, const struct catalog_structure *structure,
                            const void *wanted, const void *offered)
{
    bool within = true;
    for (size_t i = 0; i < structure->member_count; i++) {
        const struct catalog_member *member = &structure->members[i];
        if (!*(const VkBool32 *)((const char *)wanted + member->offset))
            continue;
        if (!*(const VkBool32 *)((const char *)offered + member->offset)) {
            report("violation", gpu, "enabled %s", member->name);
            within = false;
        }
        if (setting_lists(setting(gpu->settings, "refused_features"), member->name))
            within = false;
    }
    return within;
}

static bool features_offered(struct arena *arena, struct gpu *gpu, const VkDeviceCreateInfo *info)
{
    VkPhysicalDeviceFeatures2 offered = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
    bool within = true;
    for (const VkBaseInStructure *link = info->pNext; link; link = link->pNext) {
        const struct catalog_structure *structure = structure_of_type(link->sType);
        if (!structure || structure->role != ROLE_FEATURES)
            continue;
        VkBaseOutStructure *answer = arena_array(arena, 1, structure->size);
        answer->sType = link->sType;
        offered.pNext = answer;
        gpu_features(gpu, &offered);
        within &= features_within(gpu, structure, link, answer);
    }

    const VkPhysicalDeviceFeatures2 *chained = chain_find(info->pNext, offered.sType);
    const VkPhysicalDeviceFeatures *core = chained ? &chained->features : info->pEnabledFeatures;
    if (!core)
        return within;
    offered.pNext = NULL;
    gpu_features(gpu, &offered);
    const struct catalog_structure *structure =
        catalog_structure(settings_catalog, "VkPhysicalDeviceFeatures");
    return features_within(gpu, structure, core, &offered.features) && within;
}

static bool really_has(const struct instance *instance, const char *extension)
{
    for (uint32_t i = 0; i < instance->real_extension_count; i++) {
        if (strcmp(instance->real_extensions[i].extensionName, extension) == 0)
            return true;
    }
    return false;
}

/* The software drivers run any shader without its features enabled, so none is
 * passed on, and a GPU may present more than they have. */
static VkResult create_real(struct device *device, const VkDeviceCreateInfo *info)
{
    struct gpu *gpu = device->gpu;
    const char **extensions = NULL;
    uint32_t extension_count = 0;
    for (uint32_t i = 0; i < info->enabledExtensionCount; i++) {
        const char *name = info->ppEnabledExtensionNames[i];
        gpu_require(gpu, name, "a device");
        if (really_has(gpu->instance, name))
            ARENA_APPEND(device->arena, extensions, extension_count, name);
    }
    const float priority = 1;
    VkDeviceQueueCreateInfo queue = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                     .queueCount = 1,
                                     .pQueuePriorities = &priority};
    VkDeviceCreateInfo real = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                               .queueCreateInfoCount = 1,
                               .pQueueCreateInfos = &queue,
                               .enabledExtensionCount = extension_count,
                               .ppEnabledExtensionNames = extensions};
    return ASK_REAL(gpu, vkCreateDevice, &real, NULL, &device->handle);
}

static struct fault family_fault(const struct gpu *gpu, const char *place, uint32_t family)
{
    struct fault fault = fault_find(gpu->settings, place);
    return fault.family < 0 || fault.family == family ? fault : (struct fault){0};
}

VkResult device_create(VkPhysicalDevice handle, const VkDeviceCreateInfo *info,
                       const VkAllocationCallbacks *allocator, VkDevice *out)
{
    (void)allocator;
    struct gpu *gpu = gpu_of(handle);
    uint32_t family = info->pQueueCreateInfos->queueFamilyIndex;
    VkResult result =
        gpu->unplugged ? VK_ERROR_DEVICE_LOST : fault_strike(family_fault(gpu, "device", family));
    for (uint32_t i = 0; result == VK_SUCCESS && i < info->enabledExtensionCount; i++)
        result = fault_at(gpu->settings, info->ppEnabledExtensionNames[i]);
    if (result != VK_SUCCESS)
        return result;
    struct arena *arena = arena_new();
    if (!arena)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    struct device *device = ARENA_NEW(arena, struct device);
    *device = (struct device){.arena = arena,
                              .gpu = gpu,
                              .family = family,
                              .get_real = REAL(gpu->instance, vkGetDeviceProcAddr),
                              .allocations.arena = arena,
                              .bindings.arena = arena};
    result = features_offered(arena, gpu, info) ? create_real(device, info)
                                                : VK_ERROR_FEATURE_NOT_PRESENT;
    if (result != VK_SUCCESS) {
        arena_free(arena);
        return result;
    }
    device->number = ++gpu->device_count;
    pthread_mutex_lock(&devices_lock);
    device->next = devices;
    devices = device;
    pthread_mutex_unlock(&devices_lock);
    *out = device->handle;
    return VK_SUCCESS;
}

static void destroy_device(VkDevice handle, const VkAllocationCallbacks *allocator)
{
    (void)allocator;
    struct device *device = device_of(handle);
    if (device->allocations.count)
        report("violation", device->gpu, "left %zu allocations", device->allocations.count);
    pthread_mutex_lock(&devices_lock);
    struct device **link = &devices;
    while (*link != device)
        link = &(*link)->next;
    *link = device->next;
    pthread_mutex_unlock(&devices_lock);
    REAL_DEVICE(device, vkDestroyDevice)(handle, NULL);
    arena_free(device->arena);
}

static void get_queue(VkDevice handle, uint32_t family, uint32_t index, VkQueue *out)
{
    (void)index;
    struct device *device = device_of(handle);
    if (!gpu_queue_flags(device->gpu, family))
        report("violation", device->gpu, "took a queue of family %u", family);
    REAL_DEVICE(device, vkGetDeviceQueue)(handle, 0, 0, out);
}

static VkResult create_pool(VkDevice handle, const VkCommandPoolCreateInfo *info,
                            const VkAllocationCallbacks *allocator, VkCommandPool *out)
{
    struct device *device = device_of(handle);
    device->pool_flags = gpu_queue_flags(device->gpu, info->queueFamilyIndex);
    VkCommandPoolCreateInfo real = *info;
    real.queueFamilyIndex = 0;
    return REAL_DEVICE(device, vkCreateCommandPool)(handle, &real, allocator, out);
}

static void bind_pipeline(VkCommandBuffer commands, VkPipelineBindPoint point, VkPipeline pipeline)
{
    struct device *device = device_of(commands);
    VkQueueFlags needed =
        point == VK_PIPELINE_BIND_POINT_COMPUTE ? VK_QUEUE_COMPUTE_BIT : VK_QUEUE_GRAPHICS_BIT;
    if (!(device->pool_flags & needed))
        report("violation", device->gpu, "bound a pipeline on a queue that cannot run it");
    REAL_DEVICE(device, vkCmdBindPipeline)(commands, point, pipeline);
}

static void dispatch(VkCommandBuffer commands, uint32_t x, uint32_t y, uint32_t z)
{
    struct device *device = device_of(commands);
    REAL_DEVICE(device, vkCmdDispatch)
    (commands, x - (device->fault.action == FAULT_CUT_SHORT), y, z);
}

static void begin_label(VkQueue queue, const VkDebugUtilsLabelEXT *label)
{
    struct device *device = device_of(queue);
    report("kernel", device->gpu, "%s", label->pLabelName);
    report("queue", device->gpu, "%s %u", label->pLabelName, device->family);
    device->fault = family_fault(device->gpu, label->pLabelName, device->family);
    if (device->fault.action == FAULT_NONE)
        device->fault = family_fault(device->gpu, "kernels", device->family);
    if (device->fault.action == FAULT_RESET && device->number > 1)
        device->fault.action = FAULT_NONE;
    device->submission_count = 0;
    device->allocation_count = 0;
}

static void end_label(VkQueue queue)
{
    device_of(queue)->fault.action = FAULT_NONE;
}

static bool fault_is_due(const struct device *device, enum fault_action action)
{
    const struct fault *fault = &device->fault;
    return fault->action == action && device->submission_count > fault->skip &&
           (!fault->count || device->submission_count <= fault->skip + fault->count);
}

static VkResult submit(VkQueue queue, uint32_t count, const VkSubmitInfo *submits, VkFence fence)
{
    struct device *device = device_of(queue);
    if (device->lost)
        return VK_ERROR_DEVICE_LOST;
    device->submission_count++;
    enum fault_action action = device->fault.action;
    if (action != FAULT_OUT_OF_MEMORY && fault_is_due(device, action)) {
        VkResult result = fault_strike(device->fault);
        device->lost = result == VK_ERROR_DEVICE_LOST;
        device->gpu->unplugged = action == FAULT_UNPLUG;
        if (result != VK_SUCCESS)
            return result;
    }

    PFN_vkQueueSubmit real_submit = REAL_DEVICE(device, vkQueueSubmit);
    if (!fault_is_due(device, FAULT_IGNORE) || count != 1)
        return real_submit(queue, count, submits, fence);
    VkSubmitInfo emptied = *submits;
    emptied.commandBufferCount = 0;
    return real_submit(queue, 1, &emptied, fence);
}

static VkResult wait_for_fences(VkDevice handle, uint32_t count, const VkFence *fences,
                                VkBool32 all, uint64_t timeout)
{
    struct device *device = device_of(handle);
    VkResult result = REAL_DEVICE(device, vkWaitForFences)(handle, count, fences, all, timeout);
    if (fault_is_due(device, FAULT_CORRUPT) && device->readback)
        device->readback[device->fault.offset % device->readback_size] ^= 1 << device->fault.bit;
    device->readback = NULL;
    if (fault_is_due(device, FAULT_DECAY) && device->weak_byte)
        *device->weak_byte &= ~(1 << device->fault.bit);
    bool late = fault_is_due(device, FAULT_LATE) && device->number == device->gpu->device_count;
    if (!late && !fault_is_due(device, FAULT_STALL))
        return result;
    usleep((useconds_t)(device->fault.seconds * 1e6));
    return VK_TIMEOUT;
}

/* A corrupted clock runs backwards. */
static VkResult get_query_results(VkDevice handle, VkQueryPool pool, uint32_t first, uint32_t count,
                                  size_t size, void *data, VkDeviceSize stride,
                                  VkQueryResultFlags flags)
{
    struct device *device = device_of(handle);
    VkResult result = REAL_DEVICE(device, vkGetQueryPoolResults)(handle, pool, first, count, size,
                                                                 data, stride, flags);
    for (size_t i = 0; fault_is_due(device, FAULT_CORRUPT) && i < size; i++)
        ((uint8_t *)data)[i] ^= 0xff;
    return result;
}

static VkResult refuse_video(void)
{
    return VK_ERROR_INITIALIZATION_FAILED;
}

static PFN_vkVoidFunction get_function(VkDevice handle, const char *name)
{
    PFN_vkVoidFunction function = hook_find(device_hooks, name);
    if (function)
        return function;

    /* Video cannot be coded, but a program wants these before it looks at the profiles. */
    if (strstr(name, "Video"))
        return (PFN_vkVoidFunction)refuse_video;

    /* The loader asks before it has set the dispatch table. */
    pthread_mutex_lock(&devices_lock);
    struct device *device = devices;
    while (device->handle != handle)
        device = device->next;
    pthread_mutex_unlock(&devices_lock);
    PFN_vkVoidFunction real = device->get_real(handle, name);
    function = hook_find(memory_hooks, name);
    if (!function)
        function = hook_find(external_hooks, name);
    return real && function ? function : real;
}

const struct hook device_hooks[] = {
    HOOK(vkGetDeviceProcAddr, get_function),
    HOOK(vkDestroyDevice, destroy_device),
    HOOK(vkGetDeviceQueue, get_queue),
    HOOK(vkCreateCommandPool, create_pool),
    HOOK(vkCmdBindPipeline, bind_pipeline),
    HOOK(vkCmdDispatch, dispatch),
    HOOK(vkQueueBeginDebugUtilsLabelEXT, begin_label),
    HOOK(vkQueueEndDebugUtilsLabelEXT, end_label),
    HOOK(vkQueueSubmit, submit),
    HOOK(vkWaitForFences, wait_for_fences),
    HOOK(vkGetQueryPoolResults, get_query_results),
    {0},
};

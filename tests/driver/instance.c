/* The driver's entry points, its instances, and the enumeration of its GPUs. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "tests/driver/faults.h"
#include "tests/driver/settings.h"

#define EXPORTED __attribute__((visibility("default")))

EXPORTED VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version);
EXPORTED PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance instance, const char *name);
EXPORTED PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name);

enum {
    INTERFACE_VERSION = 5,
    EXTENSION_LIMIT = 32
};

PFN_vkGetInstanceProcAddr real_get_instance_proc_addr;

static struct instance *instances;
static pthread_mutex_t instances_lock = PTHREAD_MUTEX_INITIALIZER;

static const char *const usual_extensions[] = {
    "VK_EXT_debug_utils",
    "VK_KHR_device_group_creation",
    "VK_KHR_external_fence_capabilities",
    "VK_KHR_external_memory_capabilities",
    "VK_KHR_external_semaphore_capabilities",
    "VK_KHR_get_physical_device_properties2",
};

PFN_vkVoidFunction hook_find(const struct hook *hooks, const char *name)
{
    for (; hooks->name; hooks++) {
        if (strcmp(hooks->name, name) == 0)
            return hooks->function;
    }
    return NULL;
}

VkResult enumerate_count(size_t total, uint32_t *count, const void *out)
{
    if (out && *count < total)
        return VK_INCOMPLETE;
    *count = (uint32_t)total;
    return VK_SUCCESS;
}

VkResult enumerate(const void *items, size_t total, size_t size, uint32_t *count, void *out)
{
    VkResult result = enumerate_count(total, count, out);
    if (out && *count)
        memcpy(out, items, *count * size);
    return result;
}

void *chain_find(const void *chain, VkStructureType type)
{
    for (const VkBaseInStructure *link = chain; link; link = link->pNext) {
        if (link->sType == type)
            return (void *)link;
    }
    return NULL;
}

static struct instance *instance_of(VkInstance handle)
{
    pthread_mutex_lock(&instances_lock);
    struct instance *instance = instances;
    while (instance->handle != handle)
        instance = instance->next;
    pthread_mutex_unlock(&instances_lock);
    return instance;
}

/* Not at load: a driver that shows no GPU need not pay for LLVM. */
static void open_real_driver(void)
{
    if (real_get_instance_proc_addr)
        return;
    const char *path = json_member_text(settings, "wraps");
    void *library = path ? dlopen(path, RTLD_NOW | RTLD_LOCAL) : NULL;
    if (!library)
        settings_refuse("cannot open the driver in 'wraps': %s", path ? dlerror() : "none given");

    PFN_vk_icdNegotiateLoaderICDInterfaceVersion negotiate =
        dlsym(library, "vk_icdNegotiateLoaderICDInterfaceVersion");
    uint32_t version = INTERFACE_VERSION;
    real_get_instance_proc_addr = dlsym(library, "vk_icdGetInstanceProcAddr");
    if (!negotiate || !real_get_instance_proc_addr || negotiate(&version) != VK_SUCCESS)
        settings_refuse("%s is not a Vulkan driver", path);
}

static void open_real_instance(struct instance *instance)
{
    open_real_driver();
    VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                     .apiVersion = VK_API_VERSION_1_3};
    VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                 .pApplicationInfo = &application};
    if (REAL(instance, vkCreateInstance)(&info, NULL, &instance->handle) != VK_SUCCESS)
        settings_refuse("the wrapped driver makes no instance");
    uint32_t count = 1;
    REAL(instance, vkEnumeratePhysicalDevices)(instance->handle, &count, &instance->real);
    if (!instance->real)
        settings_refuse("the wrapped driver has no device");

    PFN_vkEnumerateDeviceExtensionProperties list =
        REAL(instance, vkEnumerateDeviceExtensionProperties);
    list(instance->real, NULL, &count, NULL);
    instance->real_extensions = ARENA_ARRAY(instance->arena, VkExtensionProperties, count);
    list(instance->real, NULL, &count, instance->real_extensions);
    instance->real_extension_count = count;
}

static VkResult create_instance(const VkInstanceCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkInstance *out)
{
    (void)allocator;
    VkResult result = fault_at(settings, "instance");
    if (result != VK_SUCCESS)
        return result;
    struct arena *arena = arena_new();
    if (!arena)
        return VK_ERROR_OUT_OF_HOST_MEMORY;

    struct instance *instance = ARENA_NEW(arena, struct instance);
    instance->arena = arena;
    for (uint32_t i = 0; i < info->enabledExtensionCount; i++) {
        ARENA_APPEND(arena, instance->enabled_extensions, instance->enabled_extension_count,
                     arena_text(arena, info->ppEnabledExtensionNames[i]));
    }
    json_object *gpus = setting(settings, "gpus");
    instance->gpu_count = json_length(gpus);
    instance->gpus = ARENA_ARRAY(arena, struct gpu, instance->gpu_count);
    if (instance->gpu_count) {
        open_real_instance(instance);
    } else {
        instance->handle = (VkInstance)ARENA_NEW(arena, VK_LOADER_DATA);
        set_loader_magic_value(instance->handle);
    }
    for (size_t i = 0; i < instance->gpu_count; i++) {
        struct gpu *gpu = &instance->gpus[i];
        *gpu = (struct gpu){
            .index = i, .settings = json_object_array_get_idx(gpus, i), .instance = instance};
        set_loader_magic_value(gpu);
        gpu_describe(gpu);
    }

    pthread_mutex_lock(&instances_lock);
    instance->next = instances;
    instances = instance;
    pthread_mutex_unlock(&instances_lock);
    *out = instance->handle;
    return VK_SUCCESS;
}

static void destroy_instance(VkInstance handle, const VkAllocationCallbacks *allocator)
{
    (void)allocator;
    fault_at(settings, "destroy");
    struct instance *instance = instance_of(handle);
    pthread_mutex_lock(&instances_lock);
    struct instance **link = &instances;
    while (*link != instance)
        link = &(*link)->next;
    *link = instance->next;
    pthread_mutex_unlock(&instances_lock);
    if (instance->real)
        REAL(instance, vkDestroyInstance)(handle, NULL);
    arena_free(instance->arena);
}

static VkResult list_extensions(const char *layer, uint32_t *count, VkExtensionProperties *out)
{
    if (layer)
        return VK_ERROR_LAYER_NOT_PRESENT;
    VkExtensionProperties all[EXTENSION_LIMIT];
    size_t total = 0;
    for (size_t i = 0; i < COUNT_OF(usual_extensions); i++) {
        if (setting_lists(setting(settings, "hidden_instance_extensions"), usual_extensions[i]))
            continue;
        all[total] = (VkExtensionProperties){.specVersion = 1};
        snprintf(all[total++].extensionName, VK_MAX_EXTENSION_NAME_SIZE, "%s", usual_extensions[i]);
    }
    json_object *added = setting(settings, "instance_extensions");
    for (size_t i = 0; i < json_length(added) && total < COUNT_OF(all); i++) {
        all[total].specVersion = 1;
        setting_text(json_object_array_get_idx(added, i), all[total++].extensionName,
                     VK_MAX_EXTENSION_NAME_SIZE);
    }
    return enumerate(all, total, sizeof(all[0]), count, out);
}

static VkResult instance_version(uint32_t *version)
{
    uint32_t chosen = (uint32_t)setting_number(settings, "instance_version");
    *version = chosen ? chosen : VK_API_VERSION_1_3;
    return VK_SUCCESS;
}

static VkResult list_gpus(VkInstance handle, uint32_t *count, VkPhysicalDevice *out)
{
    VkResult result = fault_at(settings, "enumerate");
    if (result != VK_SUCCESS)
        return result;
    struct instance *instance = instance_of(handle);
    result = enumerate_count(instance->gpu_count, count, out);
    for (uint32_t i = 0; out && i < *count; i++)
        out[i] = (VkPhysicalDevice)&instance->gpus[i];
    return result;
}

static void fill_group(struct instance *instance, json_object *chosen,
                       VkPhysicalDeviceGroupProperties *group)
{
    json_object *members = setting(chosen, "gpus");
    group->physicalDeviceCount = (uint32_t)json_length(members);
    group->subsetAllocation = setting_number(chosen, "subset_allocation") != 0;
    for (uint32_t i = 0; i < group->physicalDeviceCount; i++) {
        uint64_t index = setting_value(json_object_array_get_idx(members, i), "");
        if (index >= instance->gpu_count || i >= VK_MAX_DEVICE_GROUP_SIZE)
            settings_refuse("a group is too large, or names a GPU that is not there");
        group->physicalDevices[i] = (VkPhysicalDevice)&instance->gpus[index];
    }
}

static VkResult list_groups(VkInstance handle, uint32_t *count,
                            VkPhysicalDeviceGroupProperties *out)
{
    struct instance *instance = instance_of(handle);
    json_object *groups = setting(settings, "groups");
    VkResult result =
        enumerate_count(groups ? json_length(groups) : instance->gpu_count, count, out);
    for (uint32_t i = 0; out && i < *count; i++) {
        out[i].physicalDeviceCount = 1;
        out[i].physicalDevices[0] = (VkPhysicalDevice)&instance->gpus[i];
        out[i].subsetAllocation = VK_FALSE;
        if (groups)
            fill_group(instance, json_object_array_get_idx(groups, i), &out[i]);
    }
    return result;
}

static const struct hook instance_hooks[] = {
    HOOK(vkCreateInstance, create_instance),
    HOOK(vkDestroyInstance, destroy_instance),
    HOOK(vkEnumerateInstanceExtensionProperties, list_extensions),
    HOOK(vkEnumerateInstanceVersion, instance_version),
    HOOK(vkEnumeratePhysicalDevices, list_gpus),
    HOOK_WITH_KHR(vkEnumeratePhysicalDeviceGroups, list_groups),
    {0},
};

EXPORTED VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version)
{
    settings_load();
    if (*version > INTERFACE_VERSION)
        *version = INTERFACE_VERSION;
    return fault_at(settings, "load") == VK_SUCCESS ? VK_SUCCESS : VK_ERROR_INCOMPATIBLE_DRIVER;
}

EXPORTED PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance instance, const char *name)
{
    (void)instance;
    PFN_vkVoidFunction function = hook_find(property_hooks, name);
    if (!function)
        function = hook_find(format_hooks, name);
    if (!function)
        function = hook_find(video_hooks, name);
    return function ? function : hook_find(table_hooks, name);
}

EXPORTED PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name)
{
    if (strcmp(name, "vk_icdGetPhysicalDeviceProcAddr") == 0)
        return (PFN_vkVoidFunction)vk_icdGetPhysicalDeviceProcAddr;
    PFN_vkVoidFunction function = hook_find(instance_hooks, name);
    if (!function)
        function = hook_find(device_hooks, name);
    return function ? function : vk_icdGetPhysicalDeviceProcAddr(instance, name);
}

/* The layer's side of the loader's interface. It offers no vkGetDeviceProcAddr, so the loader
 * leaves it out of every logical device's chain. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vk_layer.h>

#include "layer/enumerate.h"
#include "layer/name.h"

#define NEXT(instance, name) ((PFN_##name)(instance)->get_function((instance)->handle, #name))

/* What a Vulkan 1.0 instance needs before a device tells its UUID. The loader passes on to each
 * driver only those that it has. */
static const char *const identity_extensions[] = {
    VK_KHR_GET_PHYSICAL_DEVICE_PROPERTIES_2_EXTENSION_NAME,
    VK_KHR_EXTERNAL_MEMORY_CAPABILITIES_EXTENSION_NAME,
};
enum {
    IDENTITY_EXTENSION_COUNT = sizeof identity_extensions / sizeof *identity_extensions
};

static struct instance *instances;
static pthread_mutex_t instances_lock = PTHREAD_MUTEX_INITIALIZER;

/* Handles may be wrapped on their way, but all begin with the loader's dispatch table. */
static void *dispatch_key(VkInstance handle)
{
    return *(void **)handle;
}

static struct instance *find_instance(VkInstance handle, bool remove)
{
    pthread_mutex_lock(&instances_lock);
    struct instance **link = &instances;
    while (*link && (*link)->dispatch_key != dispatch_key(handle))
        link = &(*link)->next;
    struct instance *instance = *link;
    if (instance && remove)
        *link = instance->next;
    pthread_mutex_unlock(&instances_lock);
    return instance;
}

static void add_instance(struct instance *instance)
{
    instance->destroy = NEXT(instance, vkDestroyInstance);
    instance->list_devices = NEXT(instance, vkEnumeratePhysicalDevices);
    instance->list_extensions = NEXT(instance, vkEnumerateDeviceExtensionProperties);
    instance->list_groups = NEXT(instance, vkEnumeratePhysicalDeviceGroups);
    if (!instance->list_groups)
        instance->list_groups = NEXT(instance, vkEnumeratePhysicalDeviceGroupsKHR);
    instance->get_properties = NEXT(instance, vkGetPhysicalDeviceProperties2KHR);
    if (!instance->get_properties)
        instance->get_properties = NEXT(instance, vkGetPhysicalDeviceProperties2);
    instance->dispatch_key = dispatch_key(instance->handle);

    pthread_mutex_lock(&instances_lock);
    instance->next = instances;
    instances = instance;
    pthread_mutex_unlock(&instances_lock);
}

static void free_instance(struct instance *instance)
{
    free(instance->names);
    free(instance);
}

/* Takes this layer's link off the chain that the loader has put into `info`. */
static PFN_vkGetInstanceProcAddr take_link(const VkInstanceCreateInfo *info)
{
    VkLayerInstanceCreateInfo *chain = (VkLayerInstanceCreateInfo *)info->pNext;
    while (chain && (chain->sType != VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO ||
                     chain->function != VK_LAYER_LINK_INFO))
        chain = (VkLayerInstanceCreateInfo *)chain->pNext;
    if (!chain)
        return NULL;
    const VkLayerInstanceLink *link = chain->u.pLayerInfo;
    chain->u.pLayerInfo = link->pNext;
    return link->pfnNextGetInstanceProcAddr;
}

static bool enables(const VkInstanceCreateInfo *info, const char *extension)
{
    for (uint32_t i = 0; i < info->enabledExtensionCount; i++)
        if (strcmp(info->ppEnabledExtensionNames[i], extension) == 0)
            return true;
    return false;
}

static VkResult create_confined(struct instance *instance, const char *names,
                                const VkInstanceCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkInstance *out)
{
    instance->names = strdup(names);
    const char **extensions =
        calloc((size_t)info->enabledExtensionCount + IDENTITY_EXTENSION_COUNT, sizeof(char *));
    VkResult result = VK_ERROR_OUT_OF_HOST_MEMORY;
    if (instance->names && extensions) {
        VkInstanceCreateInfo wider = *info;
        wider.ppEnabledExtensionNames = extensions;
        for (uint32_t i = 0; i < info->enabledExtensionCount; i++)
            extensions[i] = info->ppEnabledExtensionNames[i];
        for (size_t i = 0; i < IDENTITY_EXTENSION_COUNT; i++)
            if (!enables(info, identity_extensions[i]))
                extensions[wider.enabledExtensionCount++] = identity_extensions[i];
        result = NEXT(instance, vkCreateInstance)(&wider, allocator, out);
    }
    free((void *)extensions);
    return result;
}

static VkResult create_instance(const VkInstanceCreateInfo *info,
                                const VkAllocationCallbacks *allocator, VkInstance *out)
{
    PFN_vkGetInstanceProcAddr get_function = take_link(info);
    if (!get_function)
        return VK_ERROR_INITIALIZATION_FAILED;
    struct instance *instance = calloc(1, sizeof *instance);
    if (!instance)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    instance->get_function = get_function;
    const char *names = getenv(VISIBLE_DEVICES);
    VkResult result = names ? create_confined(instance, names, info, allocator, out)
                            : NEXT(instance, vkCreateInstance)(info, allocator, out);
    if (result != VK_SUCCESS) {
        free_instance(instance);
        return result;
    }
    instance->handle = *out;
    add_instance(instance);
    return VK_SUCCESS;
}

static void destroy_instance(VkInstance handle, const VkAllocationCallbacks *allocator)
{
    struct instance *instance = find_instance(handle, true);
    instance->destroy(handle, allocator);
    free_instance(instance);
}

static VkResult list_devices(VkInstance handle, uint32_t *count, VkPhysicalDevice *out)
{
    return enumerate_devices(find_instance(handle, false), count, out);
}

static VkResult list_groups(VkInstance handle, uint32_t *count,
                            VkPhysicalDeviceGroupProperties *out)
{
    return enumerate_groups(find_instance(handle, false), count, out);
}

static PFN_vkVoidFunction get_function(VkInstance handle, const char *name)
{
    static const struct {
        const char *name;
        PFN_vkVoidFunction function;
        bool filters; /* and so is left out while the variable is unset */
    } own[] = {
        {"vkGetInstanceProcAddr", (PFN_vkVoidFunction)get_function, false},
        {"vkCreateInstance", (PFN_vkVoidFunction)create_instance, false},
        {"vkDestroyInstance", (PFN_vkVoidFunction)destroy_instance, false},
        {"vkEnumeratePhysicalDevices", (PFN_vkVoidFunction)list_devices, true},
        {"vkEnumeratePhysicalDeviceGroups", (PFN_vkVoidFunction)list_groups, true},
        {"vkEnumeratePhysicalDeviceGroupsKHR", (PFN_vkVoidFunction)list_groups, true},
    };
    PFN_vkVoidFunction filter = NULL;
    for (size_t i = 0; i < sizeof own / sizeof *own; i++) {
        if (strcmp(own[i].name, name) != 0)
            continue;
        if (!own[i].filters)
            return own[i].function;
        filter = own[i].function;
    }
    const struct instance *instance = handle ? find_instance(handle, false) : NULL;
    if (!instance)
        return NULL;
    PFN_vkVoidFunction next = instance->get_function(handle, name);
    return next && filter && instance->names ? filter : next;
}

__attribute__((visibility("default"))) VkResult
vkNegotiateLoaderLayerInterfaceVersion(VkNegotiateLayerInterface *pVersionStruct)
{
    if (pVersionStruct->loaderLayerInterfaceVersion < 2)
        return VK_ERROR_INITIALIZATION_FAILED;
    pVersionStruct->loaderLayerInterfaceVersion = 2;
    pVersionStruct->pfnGetInstanceProcAddr = get_function;
    pVersionStruct->pfnGetDeviceProcAddr = NULL;
    pVersionStruct->pfnGetPhysicalDeviceProcAddr = NULL;
    return VK_SUCCESS;
}

#include "daemon/probe/base/driver.h"

#include <dlfcn.h>
#include <string.h>

#include "client/base/array.h"
#include "client/snapshot/node.h"
#include "daemon/probe/base/events.h"
#include "daemon/probe/base/extensions.h"
#include "daemon/probe/base/start_failure.h"

static const char *const wanted_extensions[] = {
    VK_EXT_DEBUG_UTILS_EXTENSION_NAME,
    VK_KHR_DEVICE_GROUP_CREATION_EXTENSION_NAME,
    VK_KHR_EXTERNAL_FENCE_CAPABILITIES_EXTENSION_NAME,
    VK_KHR_EXTERNAL_MEMORY_CAPABILITIES_EXTENSION_NAME,
    VK_KHR_EXTERNAL_SEMAPHORE_CAPABILITIES_EXTENSION_NAME,
    VK_KHR_GET_PHYSICAL_DEVICE_PROPERTIES_2_EXTENSION_NAME,
    VK_KHR_PORTABILITY_ENUMERATION_EXTENSION_NAME,
    VK_NV_EXTERNAL_MEMORY_CAPABILITIES_EXTENSION_NAME,
};

uint32_t version_without_patch(uint32_t version)
{
    return API_VERSION(VK_API_VERSION_MAJOR(version), VK_API_VERSION_MINOR(version));
}

const char *driver_result_name(struct arena *arena, VkResult result)
{
    const struct catalog_enum *results = catalog_enum(catalog_builtin(), "VkResult");
    const char *name = catalog_enum_name(results, (uint32_t)result);
    return name ? name : arena_printf(arena, "VkResult %d", result);
}

bool driver_has_enabled(const struct driver *driver, const char *extension)
{
    for (size_t i = 0; i < driver->enabled_count; i++)
        if (strcmp(driver->enabled[i], extension) == 0)
            return true;
    return false;
}

/* A driver without hardware answers with one of two errors, which are no fault. */
static bool means_no_hardware(VkResult result)
{
    return result == VK_ERROR_INCOMPATIBLE_DRIVER || result == VK_ERROR_INITIALIZATION_FAILED;
}

static _Noreturn void give_up_idle(struct arena *arena, const struct driver *driver,
                                   const char *detail)
{
    const char *late = start_failure_find_late_library(arena, driver);
    event_give_up(PB_PROBE_OUTCOME_NO_DEVICES, "%s", late ? late : detail);
}

static void require_success(struct arena *arena, const struct driver *driver, const char *call,
                            VkResult result)
{
    if (result == VK_SUCCESS)
        return;
    char *detail = arena_printf(arena, "%s returned %s", call, driver_result_name(arena, result));
    if (means_no_hardware(result))
        give_up_idle(arena, driver, arena_printf(arena, "no device: %s", detail));
    event_give_up(PB_PROBE_OUTCOME_DRIVER_ERROR, "%s", detail);
}

static void open_loader(struct driver *driver)
{
    void *loader = dlopen("libvulkan.so.1", RTLD_LAZY);
    if (loader)
        driver->get_function = (PFN_vkGetInstanceProcAddr)dlsym(loader, "vkGetInstanceProcAddr");
    if (!driver->get_function)
        event_give_up(PB_PROBE_OUTCOME_NO_LOADER,
                      START_NO_LOADER " (%s); install it (Debian: libvulkan1)", dlerror());
    PFN_vkEnumerateInstanceVersion get_version =
        DRIVER_FUNCTION(driver, vkEnumerateInstanceVersion);
    if (!get_version || get_version(&driver->loader_version) != VK_SUCCESS)
        driver->loader_version = VK_API_VERSION_1_0;
}

/* The loader treats a library that it cannot load like a driver without hardware,
 * so the library is loaded here first, where the reason can be had. */
static void open_library(struct driver *driver, const char *path)
{
    driver->library = path;
    void *library = dlopen(path, RTLD_LAZY);
    if (!library) {
        const char *reason = dlerror();
        event_give_up(strstr(reason, "wrong ELF class") ? PB_PROBE_OUTCOME_OTHER_ARCHITECTURE
                                                        : PB_PROBE_OUTCOME_DRIVER_ERROR,
                      "its " START_NO_LIBRARY " (%s); reinstall the driver or remove its "
                      "manifest",
                      reason);
    }
    if (!dlsym(library, "vk_icdGetInstanceProcAddr") && !dlsym(library, "vkGetInstanceProcAddr"))
        event_give_up(PB_PROBE_OUTCOME_DRIVER_ERROR,
                      "%s is not a Vulkan driver; correct library_path in the manifest", path);
    driver->forwards_unknown_functions = dlsym(library, "vk_icdGetPhysicalDeviceProcAddr") != NULL;
}

static void choose_extensions(struct arena *arena, struct driver *driver)
{
    require_success(
        arena, driver, "vkEnumerateInstanceExtensionProperties",
        extensions_list(arena, driver, VK_NULL_HANDLE, &driver->offered, &driver->offered_count));
    for (size_t w = 0; w < COUNT_OF(wanted_extensions); w++)
        for (size_t i = 0; i < driver->offered_count; i++)
            if (strcmp(driver->offered[i]->name, wanted_extensions[w]) == 0)
                ARENA_APPEND(arena, driver->enabled, driver->enabled_count, wanted_extensions[w]);
}

static void create_instance(struct arena *arena, struct driver *driver)
{
    VkApplicationInfo application = {
        .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
        .pApplicationName = "gpucap-probe",
        .apiVersion = driver->api_version,
    };
    VkInstanceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .pApplicationInfo = &application,
        .enabledExtensionCount = (uint32_t)driver->enabled_count,
        .ppEnabledExtensionNames = driver->enabled,
    };
    if (driver_has_enabled(driver, VK_KHR_PORTABILITY_ENUMERATION_EXTENSION_NAME))
        info.flags = VK_INSTANCE_CREATE_ENUMERATE_PORTABILITY_BIT_KHR;
    VkInstance instance = VK_NULL_HANDLE;
    VkResult result = DRIVER_FUNCTION(driver, vkCreateInstance)(&info, NULL, &instance);
    if (result != VK_SUCCESS)
        event_give_up(means_no_hardware(result) ? PB_PROBE_OUTCOME_NO_DEVICES
                                                : PB_PROBE_OUTCOME_DRIVER_ERROR,
                      "%s", start_failure_explain(arena, driver, &info, result));
    driver->instance = instance;

    driver->device_count = NODE_DEVICE_LIMIT;
    driver->devices = ARENA_ARRAY(arena, VkPhysicalDevice, NODE_DEVICE_LIMIT);
    result = DRIVER_FUNCTION(driver, vkEnumeratePhysicalDevices)(instance, &driver->device_count,
                                                                 driver->devices);
    if (result == VK_INCOMPLETE)
        event_give_up(PB_PROBE_OUTCOME_DRIVER_ERROR, "it shows more than the limit of %d devices",
                      NODE_DEVICE_LIMIT);
    require_success(arena, driver, "vkEnumeratePhysicalDevices", result);
    if (driver->device_count == 0)
        give_up_idle(arena, driver, "no device");
}

/* Raises the version to ask for towards `version`, and says whether it rose. A
 * loader of Vulkan 1.0 refuses any later one; the others take all. */
static bool raise_version(struct driver *driver, uint32_t version)
{
    uint32_t limit = driver->loader_version < VK_API_VERSION_1_1
                         ? VK_API_VERSION_1_0
                         : version_without_patch(driver->catalog->api_version);
    version = version_without_patch(version);
    if (version > limit)
        version = limit;
    if (version <= driver->api_version)
        return false;
    driver->api_version = version;
    return true;
}

static uint32_t newest_device_version(const struct driver *driver)
{
    uint32_t newest = 0;
    for (uint32_t i = 0; i < driver->device_count; i++) {
        VkPhysicalDeviceProperties properties = {0};
        DRIVER_FUNCTION(driver, vkGetPhysicalDeviceProperties)(driver->devices[i], &properties);
        if (version_without_patch(properties.apiVersion) > newest)
            newest = version_without_patch(properties.apiVersion);
    }
    return newest;
}

static const struct catalog *open_catalog(const char *registry)
{
    gpucap_error error;
    const struct catalog *catalog = catalog_open(registry, &error);
    if (!catalog)
        event_give_up(PB_PROBE_OUTCOME_INVALID_REQUEST, "%s", error.message);
    return catalog;
}

struct driver *driver_open(struct arena *arena, const PbProbeRequest *request)
{
    struct driver *driver = ARENA_NEW(arena, struct driver);
    /* A bad registry is told whatever the driver does. The built-in catalog is needed last. */
    if (*request->registry)
        driver->catalog = open_catalog(request->registry);
    open_loader(driver);
    open_library(driver, request->library);
    choose_extensions(arena, driver);
    if (!driver->catalog)
        driver->catalog = catalog_builtin();

    /* Layers warn of a version newer than they know, so it is asked for only where
     * the driver needs it. Manifests often understate theirs. */
    raise_version(driver, driver->loader_version);
    raise_version(driver, request->api_version);
    create_instance(arena, driver);
    if (raise_version(driver, newest_device_version(driver))) {
        DRIVER_FUNCTION(driver, vkDestroyInstance)(driver->instance, NULL);
        driver->instance = VK_NULL_HANDLE;
        create_instance(arena, driver);
    }
    return driver;
}

static PbProbeGroup *read_group(struct arena *arena, const struct driver *driver,
                                const VkPhysicalDeviceGroupProperties *properties)
{
    PbProbeGroup *group = PB_NEW(arena, PbProbeGroup);
    group->subset_allocation = properties->subsetAllocation != VK_FALSE;
    for (uint32_t m = 0; m < properties->physicalDeviceCount && m < VK_MAX_DEVICE_GROUP_SIZE; m++)
        for (uint32_t i = 0; i < driver->device_count; i++)
            if (driver->devices[i] == properties->physicalDevices[m])
                PB_APPEND(arena, group, devices, i);
    return group;
}

void driver_list_groups(struct arena *arena, const struct driver *driver, PbProbeEvent *event)
{
    PFN_vkEnumeratePhysicalDeviceGroups enumerate = NULL;
    if (driver->api_version >= VK_API_VERSION_1_1)
        enumerate = DRIVER_FUNCTION(driver, vkEnumeratePhysicalDeviceGroups);
    else if (driver_has_enabled(driver, VK_KHR_DEVICE_GROUP_CREATION_EXTENSION_NAME))
        enumerate = DRIVER_FUNCTION(driver, vkEnumeratePhysicalDeviceGroupsKHR);
    uint32_t room = 0;
    if (!enumerate || enumerate(driver->instance, &room, NULL) != VK_SUCCESS ||
        room > NODE_DEVICE_LIMIT)
        return;

    VkPhysicalDeviceGroupProperties *groups =
        ARENA_ARRAY(arena, VkPhysicalDeviceGroupProperties, room);
    for (uint32_t i = 0; i < room; i++)
        groups[i].sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GROUP_PROPERTIES;
    uint32_t count = room;
    if (enumerate(driver->instance, &count, groups) != VK_SUCCESS)
        return;
    for (uint32_t i = 0; i < count && i < room; i++)
        PB_APPEND(arena, event, groups, read_group(arena, driver, &groups[i]));
}

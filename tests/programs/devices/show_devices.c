/* A Vulkan program that knows nothing of gpucap, and prints the devices that it is shown.
 *
 *   show_devices [1.0 | 1.0+groups | 1.1 | 1.2 | 1.3]
 *
 * Lines are `device NAME UUID PCI_ADDRESS` and `group INDEX,... SUBSET_ALLOCATION`, with tabs
 * between the fields. As 1.0 it enables no extension, and so learns only names. It opens the
 * first device, as a job would. */
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

enum {
    DEVICE_LIMIT = 64,
    EXTENSION_LIMIT = 1024
};

/* Drivers leak, which a sanitizer would report at a normal exit. */
static _Noreturn void leave(int status)
{
    fflush(stdout);
    _exit(status);
}

static void require(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "show_devices: %s failed\n", what);
    leave(1);
}

static bool tells_address(VkPhysicalDevice device)
{
    static VkExtensionProperties extensions[EXTENSION_LIMIT];
    uint32_t count = EXTENSION_LIMIT;
    vkEnumerateDeviceExtensionProperties(device, NULL, &count, extensions);
    for (uint32_t i = 0; i < count; i++)
        if (strcmp(extensions[i].extensionName, VK_EXT_PCI_BUS_INFO_EXTENSION_NAME) == 0)
            return true;
    return false;
}

static void print_device(VkPhysicalDevice device, uint32_t version)
{
    VkPhysicalDeviceProperties2 all = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2};
    vkGetPhysicalDeviceProperties(device, &all.properties);
    printf("device\t%s\t", all.properties.deviceName);
    if (version < VK_API_VERSION_1_1 || all.properties.apiVersion < VK_API_VERSION_1_1) {
        puts("\t");
        return;
    }
    VkPhysicalDevicePCIBusInfoPropertiesEXT pci = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PCI_BUS_INFO_PROPERTIES_EXT};
    VkPhysicalDeviceIDProperties id = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES,
                                       .pNext = tells_address(device) ? &pci : NULL};
    all.pNext = &id;
    vkGetPhysicalDeviceProperties2(device, &all);
    for (size_t i = 0; i < VK_UUID_SIZE; i++)
        printf("%02x", id.deviceUUID[i]);
    putchar('\t');
    if (id.pNext)
        printf("%04x:%02x:%02x.%x", pci.pciDomain, pci.pciBus, pci.pciDevice, pci.pciFunction);
    putchar('\n');
}

static void print_groups(VkInstance instance, const char *function, const VkPhysicalDevice *devices,
                         uint32_t device_count)
{
    PFN_vkEnumeratePhysicalDeviceGroups enumerate =
        (PFN_vkEnumeratePhysicalDeviceGroups)vkGetInstanceProcAddr(instance, function);
    static VkPhysicalDeviceGroupProperties groups[DEVICE_LIMIT];
    for (size_t i = 0; i < DEVICE_LIMIT; i++)
        groups[i].sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GROUP_PROPERTIES;
    uint32_t count = 0;
    require(enumerate(instance, &count, NULL) == VK_SUCCESS && count <= DEVICE_LIMIT, function);
    require(count == 0 || enumerate(instance, &count, groups) == VK_SUCCESS, function);
    for (uint32_t g = 0; g < count; g++) {
        printf("group");
        for (uint32_t m = 0; m < groups[g].physicalDeviceCount; m++) {
            uint32_t index = 0;
            while (index < device_count && devices[index] != groups[g].physicalDevices[m])
                index++;
            printf("%c%u", m ? ',' : '\t', index);
        }
        printf("\t%u\n", groups[g].subsetAllocation);
    }
}

static uint32_t list_devices(VkInstance instance, VkPhysicalDevice *devices)
{
    uint32_t count = 0;
    require(vkEnumeratePhysicalDevices(instance, &count, NULL) == VK_SUCCESS &&
                count <= DEVICE_LIMIT,
            "counting the devices");
    if (count == 0)
        return 0;
    uint32_t one = 1;
    VkResult result = vkEnumeratePhysicalDevices(instance, &one, devices);
    require(one == 1 && result == (count > 1 ? VK_INCOMPLETE : VK_SUCCESS), "asking for one");
    require(vkEnumeratePhysicalDevices(instance, &count, devices) == VK_SUCCESS, "listing");
    return count;
}

static void open_device(VkPhysicalDevice physical)
{
    VkDeviceQueueCreateInfo queue = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                     .queueCount = 1,
                                     .pQueuePriorities = &(float){1}};
    VkDeviceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                               .queueCreateInfoCount = 1,
                               .pQueueCreateInfos = &queue};
    uint32_t families;
    vkGetPhysicalDeviceQueueFamilyProperties(physical, &families, NULL);
    VkDevice device;
    require(vkCreateDevice(physical, &info, NULL, &device) == VK_SUCCESS, "vkCreateDevice");
    vkDestroyDevice(device, NULL);
}

int main(int argc, char **argv)
{
    const char *mode = argc > 1 ? argv[1] : "1.1";
    require(strncmp(mode, "1.", 2) == 0 && mode[2] >= '0' && mode[2] <= '9', "reading the version");
    const char *extension = VK_KHR_DEVICE_GROUP_CREATION_EXTENSION_NAME;
    VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                     .apiVersion = VK_MAKE_API_VERSION(0, 1, mode[2] - '0', 0)};
    VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                 .pApplicationInfo = &application,
                                 .enabledExtensionCount = strstr(mode, "+groups") != NULL,
                                 .ppEnabledExtensionNames = &extension};
    VkInstance instance;
    require(vkCreateInstance(&info, NULL, &instance) == VK_SUCCESS, "vkCreateInstance");

    VkPhysicalDevice devices[DEVICE_LIMIT];
    uint32_t count = list_devices(instance, devices);
    for (uint32_t i = 0; i < count; i++)
        print_device(devices[i], application.apiVersion);
    if (info.enabledExtensionCount)
        print_groups(instance, "vkEnumeratePhysicalDeviceGroupsKHR", devices, count);
    else if (application.apiVersion >= VK_API_VERSION_1_1)
        print_groups(instance, "vkEnumeratePhysicalDeviceGroups", devices, count);
    if (count > 0)
        open_device(devices[0]);
    vkDestroyInstance(instance, NULL);
    leave(0);
}

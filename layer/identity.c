#include "layer/identity.h"

#include <dirent.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *system_root(void)
{
    const char *root = secure_getenv("GPUCAP_SYSROOT");
    return root ? root : "";
}

static bool take_address(const char *text, struct identity *identity)
{
    struct device_name name;
    if (!name_parse(text, strlen(text), &name) || name.digits)
        return false;
    identity->address = name.address;
    return true;
}

static bool address_of_node(int64_t major, int64_t minor, struct identity *identity)
{
    char path[PATH_MAX];
    char target[PATH_MAX] = "";
    snprintf(path, sizeof path, "%s/sys/dev/char/%" PRId64 ":%" PRId64 "/device", system_root(),
             major, minor);
    return major && readlink(path, target, sizeof target - 1) > 0 &&
           take_address(basename(target), identity);
}

static bool card_has(const char *folder, const char *card, const char *attribute, uint32_t id)
{
    char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/%s/%s", folder, card, attribute);
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    char wanted[16];
    char found[16];
    snprintf(wanted, sizeof wanted, "0x%04" PRIx32 "\n", id);
    bool same = fgets(found, sizeof found, file) && strcmp(found, wanted) == 0;
    fclose(file);
    return same;
}

static bool address_of_only_card(const VkPhysicalDeviceProperties *device,
                                 struct identity *identity)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s/sys/bus/pci/devices", system_root());
    DIR *cards = opendir(folder);
    if (!cards)
        return false;
    size_t count = 0;
    for (const struct dirent *card; (card = readdir(cards));)
        count += card_has(folder, card->d_name, "vendor", device->vendorID) &&
                 card_has(folder, card->d_name, "device", device->deviceID) &&
                 take_address(card->d_name, identity);
    closedir(cards);
    return count == 1;
}

/* Chains to `id` those of `pci` and `drm` whose extensions the device has. */
static VkResult chain_offered(const struct instance *instance, VkPhysicalDevice handle,
                              VkPhysicalDeviceIDProperties *id,
                              VkPhysicalDevicePCIBusInfoPropertiesEXT *pci,
                              VkPhysicalDeviceDrmPropertiesEXT *drm)
{
    uint32_t count = 0;
    if (instance->list_extensions(handle, NULL, &count, NULL) != VK_SUCCESS)
        return VK_SUCCESS;
    VkExtensionProperties *extensions = calloc((size_t)count + 1, sizeof *extensions);
    if (!extensions)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    if (instance->list_extensions(handle, NULL, &count, extensions) < 0)
        count = 0;
    bool has_pci = false;
    bool has_drm = false;
    for (uint32_t i = 0; i < count; i++) {
        const char *name = extensions[i].extensionName;
        has_pci |= strcmp(name, VK_EXT_PCI_BUS_INFO_EXTENSION_NAME) == 0;
        has_drm |= strcmp(name, VK_EXT_PHYSICAL_DEVICE_DRM_EXTENSION_NAME) == 0;
    }
    free(extensions);
    pci->pNext = has_drm ? drm : NULL;
    id->pNext = has_pci ? pci : pci->pNext;
    return VK_SUCCESS;
}

VkResult identity_read(const struct instance *instance, VkPhysicalDevice handle,
                       struct identity *identity)
{
    VkPhysicalDeviceDrmPropertiesEXT drm = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRM_PROPERTIES_EXT};
    VkPhysicalDevicePCIBusInfoPropertiesEXT pci = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PCI_BUS_INFO_PROPERTIES_EXT};
    VkPhysicalDeviceIDProperties id = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES};
    VkPhysicalDeviceProperties2 all = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2,
                                       .pNext = &id};
    VkResult result = chain_offered(instance, handle, &id, &pci, &drm);
    if (result != VK_SUCCESS)
        return result;
    instance->get_properties(handle, &all);

    *identity = (struct identity){
        .handle = handle,
        .software = all.properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU,
        .address = {pci.pciDomain, pci.pciBus, pci.pciDevice, pci.pciFunction},
    };
    memcpy(identity->model, all.properties.deviceName, sizeof identity->model - 1);
    memcpy(identity->uuid, id.deviceUUID, VK_UUID_SIZE);
    memcpy(identity->driver_uuid, id.driverUUID, VK_UUID_SIZE);
    /* 0000:00:00.0 is the host bridge, so a driver that says so has said nothing. */
    identity->has_address =
        !identity->software && (!name_same_address(&identity->address, &(struct pci_address){0}) ||
                                address_of_node(drm.renderMajor, drm.renderMinor, identity) ||
                                address_of_node(drm.primaryMajor, drm.primaryMinor, identity) ||
                                address_of_only_card(&all.properties, identity));
    return VK_SUCCESS;
}

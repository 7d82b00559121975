/* What a physical device can be called by. */
#pragma once

#include "layer/instance.h"
#include "layer/name.h"

struct identity {
    VkPhysicalDevice handle;
    char model[VK_MAX_PHYSICAL_DEVICE_NAME_SIZE];
    bool software;
    uint8_t uuid[VK_UUID_SIZE];
    uint8_t driver_uuid[VK_UUID_SIZE];
    bool has_address;
    struct pci_address address;
};

/* Finds the address as the probe does: from the driver, from the device's DRM node, or as
 * that of the only card of its model. */
VkResult identity_read(const struct instance *instance, VkPhysicalDevice handle,
                       struct identity *identity);

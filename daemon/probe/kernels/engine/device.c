#include "daemon/probe/kernels/engine/device.h"

VkResult device_open(struct device *device, const struct offer *offer, uint32_t capabilities,
                     const struct family *family)
{
    VkDevice handle;
    VkResult result = offer_create_device(offer, capabilities, family, &handle);
    if (result != VK_SUCCESS)
        return result;
    *device = (struct device){.state = DEVICE_WORKING,
                              .handle = handle,
                              .family = family,
                              .capabilities = capabilities,
                              .get_function = INSTANCE_FUNCTION(offer, vkGetDeviceProcAddr)};
#define FUNCTION(name) device->vk.name = (PFN_vk##name)device->get_function(handle, "vk" #name);
#include "daemon/probe/kernels/engine/functions.def"
#undef FUNCTION
    device->vk.GetDeviceQueue(handle, family->index, 0, &device->queue);
    if (offer_has_instance_extension(offer, "VK_EXT_debug_utils")) {
        device->begin_label = INSTANCE_FUNCTION(offer, vkQueueBeginDebugUtilsLabelEXT);
        device->end_label = INSTANCE_FUNCTION(offer, vkQueueEndDebugUtilsLabelEXT);
    }
    return VK_SUCCESS;
}

void device_close(struct device *device)
{
    if (device->state == DEVICE_WORKING || device->state == DEVICE_LOST)
        device->vk.DestroyDevice(device->handle, NULL);
    device->state = DEVICE_CLOSED;
}

void device_begin_label(const struct device *device, const char *name)
{
    VkDebugUtilsLabelEXT label = {.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT,
                                  .pLabelName = name};
    if (device->begin_label && device->end_label)
        device->begin_label(device->queue, &label);
}

void device_end_label(const struct device *device)
{
    if (device->begin_label && device->end_label && device->state == DEVICE_WORKING)
        device->end_label(device->queue);
}

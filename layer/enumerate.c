#include "layer/enumerate.h"

#include <stdbool.h>
#include <stdlib.h>

#include "layer/selection.h"

struct groups {
    VkPhysicalDeviceGroupProperties *items;
    uint32_t count;
};

static VkResult settle_count(uint32_t total, uint32_t *count, const void *out)
{
    if (out && *count < total)
        return VK_INCOMPLETE;
    *count = total;
    return VK_SUCCESS;
}

VkResult enumerate_devices(struct instance *instance, uint32_t *count, VkPhysicalDevice *out)
{
    struct selection selection;
    VkResult result = selection_make(instance, &selection);
    if (result == VK_SUCCESS)
        result = settle_count(selection.count, count, out);
    for (uint32_t i = 0; result >= 0 && out && i < *count; i++)
        out[i] = selection.devices[i];
    free(selection.devices);
    return result;
}

static VkResult read_groups(const struct instance *instance, struct groups *groups)
{
    VkResult result = instance->list_groups(instance->handle, &groups->count, NULL);
    if (result < 0)
        return result;
    groups->items = calloc((size_t)groups->count + 1, sizeof *groups->items);
    if (!groups->items)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (uint32_t i = 0; i < groups->count; i++)
        groups->items[i].sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GROUP_PROPERTIES;
    result = instance->list_groups(instance->handle, &groups->count, groups->items);
    return result < 0 ? result : VK_SUCCESS;
}

static const VkPhysicalDeviceGroupProperties *group_of(const struct groups *groups,
                                                       VkPhysicalDevice device)
{
    for (uint32_t g = 0; g < groups->count; g++)
        for (uint32_t i = 0; i < groups->items[g].physicalDeviceCount; i++)
            if (groups->items[g].physicalDevices[i] == device)
                return &groups->items[g];
    return NULL;
}

/* Fills `out` with the group that the selected device `leader` opens. False if an earlier
 * device has opened its group. */
static bool gather(const struct groups *groups, const struct selection *selection, uint32_t leader,
                   VkPhysicalDeviceGroupProperties *out)
{
    const VkPhysicalDeviceGroupProperties *whole = group_of(groups, selection->devices[leader]);
    for (uint32_t i = 0; i < selection->count; i++) {
        if (i != leader && (!whole || group_of(groups, selection->devices[i]) != whole))
            continue;
        if (i < leader)
            return false;
        out->physicalDevices[out->physicalDeviceCount++] = selection->devices[i];
    }
    /* The specification has this false for a group of one. */
    out->subsetAllocation = whole && whole->subsetAllocation && out->physicalDeviceCount > 1;
    return true;
}

VkResult enumerate_groups(struct instance *instance, uint32_t *count,
                          VkPhysicalDeviceGroupProperties *out)
{
    struct selection selection;
    struct groups groups = {0};
    VkResult result = selection_make(instance, &selection);
    if (result == VK_SUCCESS)
        result = read_groups(instance, &groups);
    uint32_t total = 0;
    for (uint32_t i = 0; result == VK_SUCCESS && i < selection.count; i++) {
        VkPhysicalDeviceGroupProperties group = {0};
        if (!gather(&groups, &selection, i, &group))
            continue;
        if (out && total < *count) {
            group.sType = out[total].sType;
            group.pNext = out[total].pNext;
            out[total] = group;
        }
        total++;
    }
    free(groups.items);
    free(selection.devices);
    return result == VK_SUCCESS ? settle_count(total, count, out) : result;
}

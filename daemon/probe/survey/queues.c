/* Records queue families and the structures that extend them. */
#include "daemon/probe/survey/chain.h"
#include "daemon/probe/survey/parts.h"

enum {
    FAMILY_LIMIT = 64
};

static PbQueueFamily *read_family(struct arena *arena, const VkQueueFamilyProperties *properties)
{
    const VkExtent3D *granularity = &properties->minImageTransferGranularity;
    PbQueueFamily *family = PB_NEW(arena, PbQueueFamily);
    family->flags = properties->queueFlags;
    family->count = properties->queueCount;
    family->timestamp_valid_bits = properties->timestampValidBits;
    PB_APPEND(arena, family, transfer_granularity, granularity->width);
    PB_APPEND(arena, family, transfer_granularity, granularity->height);
    PB_APPEND(arena, family, transfer_granularity, granularity->depth);
    return family;
}

static void extend_families(struct gpu *gpu)
{
    uint32_t room = (uint32_t)gpu->set->n_queue_families;
    VkQueueFamilyProperties2 heads[FAMILY_LIMIT];
    struct chain chains[FAMILY_LIMIT];
    for (uint32_t i = 0; i < room; i++) {
        heads[i] = (VkQueueFamilyProperties2){.sType = VK_STRUCTURE_TYPE_QUEUE_FAMILY_PROPERTIES_2};
        chains[i] = chain_new(gpu, ROLE_QUEUE_FAMILY, &heads[i]);
    }
    uint32_t count = room;
    gpu->get.queue_families(gpu->handle, &count, heads);
    bool has_lists = false;
    for (uint32_t i = 0; i < room; i++)
        has_lists |= chain_make_lists(gpu, &chains[i]);
    count = room;
    if (has_lists)
        gpu->get.queue_families(gpu->handle, &count, heads);
    for (uint32_t i = 0; i < room; i++) {
        PbQueueFamily *family = gpu->set->queue_families[i];
        chain_read(gpu, &chains[i], &family->properties, &family->n_properties);
    }
}

void record_queues(struct gpu *gpu)
{
    PFN_vkGetPhysicalDeviceQueueFamilyProperties get =
        DRIVER_FUNCTION(gpu->driver, vkGetPhysicalDeviceQueueFamilyProperties);
    uint32_t room = 0;
    get(gpu->handle, &room, NULL);
    if (room > FAMILY_LIMIT)
        return;
    VkQueueFamilyProperties families[FAMILY_LIMIT] = {0};
    uint32_t count = room;
    get(gpu->handle, &count, families);
    for (uint32_t i = 0; i < count && i < room; i++)
        PB_APPEND(gpu->arena, gpu->set, queue_families, read_family(gpu->arena, &families[i]));
    if (gpu->get.queue_families && gpu->set->n_queue_families > 0)
        extend_families(gpu);
    gpu_mark_recorded(gpu, PB_PART_QUEUES);
}

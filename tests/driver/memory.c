/* Device memory. Every presented type is the wrapped driver's first, but keeps
 * its rules: a heap fills up, a type that is not host-visible cannot be mapped,
 * and one that is not coherent is mapped as a copy that needs flushing. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tests/driver/device.h"
#include "tests/driver/settings.h"

struct allocation {
    VkDeviceMemory handle;
    VkDeviceSize size;
    VkMemoryType type;
    uint8_t *host; /* the memory itself, once it is mapped or if it is the host's */
    uint8_t *copy; /* what the application sees of memory that is not coherent */
};

struct binding {
    VkBuffer buffer;
    struct allocation *allocation;
    VkDeviceSize offset;
};

static struct allocation *allocation_of(struct device *device, VkDeviceMemory memory)
{
    return map_get(&device->allocations, (void *)&memory, sizeof(VkDeviceMemory));
}

uint32_t device_memory_types(const struct device *device)
{
    VkPhysicalDeviceMemoryProperties memory;
    gpu_memory(device->gpu, &memory);
    return (uint32_t)((UINT64_C(1) << memory.memoryTypeCount) - 1);
}

static void count_use(struct device *device, const struct allocation *allocation)
{
    device->heap_use[allocation->type.heapIndex] += allocation->size;
    uint64_t use = 0;
    for (size_t i = 0; i < COUNT_OF(device->heap_use); i++)
        use += device->heap_use[i];
    if (use > device->peak_use) {
        device->peak_use = use;
        report("allocated", device->gpu, "%" PRIu64, use);
    }
}

/* Counts the fault's offset through the kernel's large allocations, in their order. */
static void place_weak_byte(struct device *device, const struct allocation *allocation)
{
    if (device->weak_byte || allocation->size < 1 << 20)
        return;
    uint8_t *bytes;
    if (device->fault.offset >= allocation->size)
        device->fault.offset -= allocation->size;
    else if (REAL_DEVICE(device, vkMapMemory)(device->handle, allocation->handle, 0, VK_WHOLE_SIZE,
                                              0, (void **)&bytes) == VK_SUCCESS)
        device->weak_byte = bytes + device->fault.offset;
}

static VkResult allocate(VkDevice handle, const VkMemoryAllocateInfo *info,
                         const VkAllocationCallbacks *allocator, VkDeviceMemory *out)
{
    struct device *device = device_of(handle);
    VkPhysicalDeviceMemoryProperties memory;
    gpu_memory(device->gpu, &memory);
    if (info->memoryTypeIndex >= memory.memoryTypeCount) {
        report("violation", device->gpu, "allocated memory type %u", info->memoryTypeIndex);
        return VK_ERROR_UNKNOWN;
    }
    VkMemoryType type = memory.memoryTypes[info->memoryTypeIndex];
    uint64_t left = memory.memoryHeaps[type.heapIndex].size - device->heap_use[type.heapIndex];
    bool due = ++device->allocation_count > device->fault.skip;
    if ((device->fault.action == FAULT_OUT_OF_MEMORY && due) || info->allocationSize > left)
        return VK_ERROR_OUT_OF_DEVICE_MEMORY;

    union external_allocation room;
    VkMemoryAllocateInfo real = *info;
    real.pNext = external_allocation(info, &room);
    real.memoryTypeIndex = 0;
    VkResult result = REAL_DEVICE(device, vkAllocateMemory)(handle, &real, allocator, out);
    if (result != VK_SUCCESS)
        return result;
    const VkImportMemoryHostPointerInfoEXT *import =
        chain_find(info, VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT);
    struct allocation *allocation = ARENA_NEW(device->arena, struct allocation);
    *allocation = (struct allocation){.handle = *out,
                                      .size = info->allocationSize,
                                      .type = type,
                                      .host = import ? import->pHostPointer : NULL};
    map_put(&device->allocations, (void *)&allocation->handle, sizeof(VkDeviceMemory), allocation);
    count_use(device, allocation);
    if (device->fault.action == FAULT_DECAY)
        place_weak_byte(device, allocation);
    return VK_SUCCESS;
}

static void release(VkDevice handle, VkDeviceMemory memory, const VkAllocationCallbacks *allocator)
{
    struct device *device = device_of(handle);
    struct allocation *allocation =
        map_remove(&device->allocations, (void *)&memory, sizeof(VkDeviceMemory));
    if (allocation) {
        device->heap_use[allocation->type.heapIndex] -= allocation->size;
        free(allocation->copy);
        device->readback = device->weak_byte = NULL;
    }
    REAL_DEVICE(device, vkFreeMemory)(handle, memory, allocator);
}

static VkResult map(VkDevice handle, VkDeviceMemory memory, VkDeviceSize offset, VkDeviceSize size,
                    VkMemoryMapFlags flags, void **out)
{
    (void)size;
    struct device *device = device_of(handle);
    struct allocation *allocation = allocation_of(device, memory);
    if (!(allocation->type.propertyFlags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT)) {
        report("violation", device->gpu, "mapped memory that is not host-visible");
        return VK_ERROR_MEMORY_MAP_FAILED;
    }
    VkResult result = REAL_DEVICE(device, vkMapMemory)(handle, memory, 0, VK_WHOLE_SIZE, flags,
                                                       (void **)&allocation->host);
    if (result != VK_SUCCESS)
        return result;
    bool coherent = allocation->type.propertyFlags & VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
    if (!coherent && !allocation->copy)
        allocation->copy = calloc(1, allocation->size);
    if (!coherent && !allocation->copy)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    *out = (coherent ? allocation->host : allocation->copy) + offset;
    return VK_SUCCESS;
}

static VkResult synchronize(VkDevice handle, uint32_t count, const VkMappedMemoryRange *ranges,
                            bool to_device)
{
    for (const VkMappedMemoryRange *range = ranges; range < ranges + count; range++) {
        struct allocation *allocation = allocation_of(device_of(handle), range->memory);
        if (!allocation->copy)
            continue;
        size_t size = range->size == VK_WHOLE_SIZE ? allocation->size - range->offset : range->size;
        uint8_t *host = allocation->host + range->offset;
        uint8_t *copy = allocation->copy + range->offset;
        memcpy(to_device ? host : copy, to_device ? copy : host, size);
    }
    return VK_SUCCESS;
}

static VkResult flush(VkDevice handle, uint32_t count, const VkMappedMemoryRange *ranges)
{
    return synchronize(handle, count, ranges, true);
}

static VkResult invalidate(VkDevice handle, uint32_t count, const VkMappedMemoryRange *ranges)
{
    return synchronize(handle, count, ranges, false);
}

static void buffer_requirements(VkDevice handle, VkBuffer buffer, VkMemoryRequirements *out)
{
    struct device *device = device_of(handle);
    REAL_DEVICE(device, vkGetBufferMemoryRequirements)(handle, buffer, out);
    out->memoryTypeBits = device_memory_types(device);
}

static void image_requirements(VkDevice handle, VkImage image, VkMemoryRequirements *out)
{
    struct device *device = device_of(handle);
    REAL_DEVICE(device, vkGetImageMemoryRequirements)(handle, image, out);
    out->memoryTypeBits = device_memory_types(device);
}

static VkResult pointer_properties(VkDevice handle, VkExternalMemoryHandleTypeFlagBits type,
                                   const void *pointer, VkMemoryHostPointerPropertiesEXT *out)
{
    struct device *device = device_of(handle);
    VkResult result =
        REAL_DEVICE(device, vkGetMemoryHostPointerPropertiesEXT)(handle, type, pointer, out);
    VkPhysicalDeviceMemoryProperties memory;
    gpu_memory(device->gpu, &memory);
    out->memoryTypeBits = 0;
    for (uint32_t i = 0; i < memory.memoryTypeCount; i++) {
        if (memory.memoryTypes[i].propertyFlags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT)
            out->memoryTypeBits |= 1U << i;
    }
    return result;
}

static VkResult bind_buffer(VkDevice handle, VkBuffer buffer, VkDeviceMemory memory,
                            VkDeviceSize offset)
{
    struct device *device = device_of(handle);
    struct binding *binding = ARENA_NEW(device->arena, struct binding);
    *binding = (struct binding){buffer, allocation_of(device, memory), offset};
    map_put(&device->bindings, (void *)&binding->buffer, sizeof(VkBuffer), binding);
    return REAL_DEVICE(device, vkBindBufferMemory)(handle, buffer, memory, offset);
}

static void note_readback(struct device *device, VkBuffer buffer, VkDeviceSize offset,
                          VkDeviceSize size)
{
    struct binding *binding = map_get(&device->bindings, (void *)&buffer, sizeof(VkBuffer));
    if (!binding || !binding->allocation->host)
        return;
    device->readback = binding->allocation->host + binding->offset + offset;
    device->readback_size = size;
}

static void copy_buffer(VkCommandBuffer commands, VkBuffer from, VkBuffer to, uint32_t count,
                        const VkBufferCopy *regions)
{
    struct device *device = device_of(commands);
    note_readback(device, to, regions->dstOffset, regions->size);
    REAL_DEVICE(device, vkCmdCopyBuffer)(commands, from, to, count, regions);
}

static void copy_image(VkCommandBuffer commands, VkImage from, VkImageLayout layout, VkBuffer to,
                       uint32_t count, const VkBufferImageCopy *regions)
{
    struct device *device = device_of(commands);
    /* A texel is at least a byte. */
    note_readback(device, to, regions->bufferOffset,
                  (VkDeviceSize)regions->imageExtent.width * regions->imageExtent.height);
    REAL_DEVICE(device, vkCmdCopyImageToBuffer)(commands, from, layout, to, count, regions);
}

const struct hook memory_hooks[] = {
    HOOK(vkAllocateMemory, allocate),
    HOOK(vkFreeMemory, release),
    HOOK(vkMapMemory, map),
    HOOK(vkFlushMappedMemoryRanges, flush),
    HOOK(vkInvalidateMappedMemoryRanges, invalidate),
    HOOK(vkGetBufferMemoryRequirements, buffer_requirements),
    HOOK(vkGetImageMemoryRequirements, image_requirements),
    HOOK(vkGetMemoryHostPointerPropertiesEXT, pointer_properties),
    HOOK(vkBindBufferMemory, bind_buffer),
    HOOK(vkCmdCopyBuffer, copy_buffer),
    HOOK(vkCmdCopyImageToBuffer, copy_image),
    {0},
};

#include "daemon/probe/kernels/engine/memory.h"

#include <inttypes.h>
#include <string.h>

#include "daemon/probe/kernels/engine/expect.h"

enum {
    LOCAL = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT,
    VISIBLE = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT,
    COHERENT = VK_MEMORY_PROPERTY_HOST_COHERENT_BIT,
    CACHED = VK_MEMORY_PROPERTY_HOST_CACHED_BIT,
    /* Any other flag needs a feature or a special use. */
    ORDINARY = LOCAL | VISIBLE | COHERENT | CACHED,
};

/* Staging stays out of device-local memory, so that transfers really cross the bus. */
static const struct preference {
    VkMemoryPropertyFlags required, wanted, unwanted;
} preferences[] = {
    [PLACE_DEVICE] = {0, LOCAL, VISIBLE},
    [PLACE_UPLOAD] = {VISIBLE, 0, LOCAL},
    [PLACE_READBACK] = {VISIBLE, CACHED, LOCAL},
    [PLACE_COHERENT] = {VISIBLE | COHERENT, CACHED, LOCAL},
};

bool memory_choose_type(const struct offer *offer, uint32_t type_bits, enum place place,
                        uint32_t *type)
{
    const struct preference *preference = &preferences[place];
    int best = 0;
    for (uint32_t i = 0; i < offer->memory.memoryTypeCount && i < VK_MAX_MEMORY_TYPES; i++) {
        VkMemoryPropertyFlags flags = offer->memory.memoryTypes[i].propertyFlags;
        if (!(type_bits >> i & 1) || (flags & ~ORDINARY) || (preference->required & ~flags) ||
            offer->memory.memoryTypes[i].heapIndex >= VK_MAX_MEMORY_HEAPS)
            continue;
        int score = 1 + ((flags & preference->wanted) ? 2 : 0) + !(flags & preference->unwanted);
        if (score > best) {
            best = score;
            *type = i;
        }
    }
    return best > 0;
}

bool memory_allocate(struct run *run, VkDeviceSize size, uint32_t type, const void *next,
                     VkDeviceMemory *memory)
{
    if (size > run->memory_left)
        return run_give_up(run, "it would take more memory than validation may");
    /* Past the budget, a driver makes room by evicting a neighbour. */
    uint32_t heap = run->offer->memory.memoryTypes[type].heapIndex;
    uint64_t budget;
    if (offer_free_budget(run->offer, heap, &budget) && size > budget)
        return run_give_up(run, "out of memory: the budget of heap %" PRIu32 " is used up", heap);

    VkMemoryAllocateInfo info = {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                                 .pNext = next,
                                 .allocationSize = size,
                                 .memoryTypeIndex = type};
    if (!CALL(run, AllocateMemory, &info, NULL, memory))
        return false;
    run->memory_left -= size;
    return OWN(run, FreeMemory, *memory);
}

static bool create_buffer(struct run *run, struct gpu_buffer *buffer,
                          const VkBufferCreateInfo *info, VkMemoryRequirements *requirements)
{
    *buffer = (struct gpu_buffer){.size = info->size};
    if (!CREATE(run, Buffer, info, &buffer->handle))
        return false;
    run->vk->GetBufferMemoryRequirements(run->device->handle, buffer->handle, requirements);
    if (requirements->size < info->size)
        return run_fail(run, "a buffer is said to need less memory than its size");
    return true;
}

static bool create_bound_buffer(struct run *run, struct gpu_buffer *buffer, VkDeviceSize size,
                                enum place place, VkBufferUsageFlags usage, const void *next)
{
    VkBufferCreateInfo info = {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                               .size = size,
                               .usage = TRANSFER_USAGE | usage};
    if (place == PLACE_DEVICE)
        info.usage |= VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT;
    VkMemoryRequirements requirements;
    uint32_t type = 0;
    if (!create_buffer(run, buffer, &info, &requirements))
        return false;
    if (!memory_choose_type(run->offer, requirements.memoryTypeBits, place, &type))
        return run_fail(run, "no memory type suits a buffer");
    return memory_allocate(run, requirements.size, type, next, &buffer->memory) &&
           CALL(run, BindBufferMemory, buffer->handle, buffer->memory, 0);
}

bool gpu_buffer_new(struct run *run, struct gpu_buffer *buffer, VkDeviceSize size, enum place place)
{
    if (!create_bound_buffer(run, buffer, size, place, 0, NULL))
        return false;
    if (place == PLACE_DEVICE)
        return true;
    if (!CALL(run, MapMemory, buffer->memory, 0, VK_WHOLE_SIZE, 0, (void **)&buffer->words))
        return false;
    return place != PLACE_READBACK || gpu_buffer_poison(run, buffer);
}

bool gpu_buffer_new_addressed(struct run *run, struct gpu_buffer *buffer, VkDeviceSize size,
                              VkBufferUsageFlags further_usage)
{
    PFN_vkGetBufferDeviceAddress get_address =
        run->offer->api_version >= VK_API_VERSION_1_2
            ? EXTENSION_FUNCTION(run, vkGetBufferDeviceAddress)
            : EXTENSION_FUNCTION(run, vkGetBufferDeviceAddressKHR);
    VkMemoryAllocateFlagsInfo flags = {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO,
                                       .flags = VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
    if (!get_address ||
        !create_bound_buffer(run, buffer, size, PLACE_DEVICE,
                             VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT | further_usage, &flags))
        return false;
    VkBufferDeviceAddressInfo info = {.sType = VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO,
                                      .buffer = buffer->handle};
    buffer->address = get_address(run->device->handle, &info);
    return buffer->address || run_break(run, "a buffer has no device address");
}

bool gpu_buffer_new_external(struct run *run, struct gpu_buffer *buffer, VkDeviceSize size,
                             VkExternalMemoryHandleTypeFlagBits type,
                             VkMemoryRequirements *requirements)
{
    VkExternalMemoryBufferCreateInfo external = {
        .sType = VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, .handleTypes = type};
    VkBufferCreateInfo info = {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                               .pNext = &external,
                               .size = size,
                               .usage = TRANSFER_USAGE};
    return create_buffer(run, buffer, &info, requirements);
}

bool gpu_buffer_new_pattern(struct run *run, struct gpu_buffer *buffer, VkDeviceSize size,
                            uint32_t seed)
{
    if (!gpu_buffer_new(run, buffer, size, PLACE_UPLOAD))
        return false;
    pattern_fill(buffer->words, size / sizeof(uint32_t), seed);
    return gpu_buffer_flush(run, buffer);
}

static VkMappedMemoryRange whole_range(const struct gpu_buffer *buffer)
{
    return (VkMappedMemoryRange){.sType = VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE,
                                 .memory = buffer->memory,
                                 .size = VK_WHOLE_SIZE};
}

bool gpu_buffer_flush(struct run *run, const struct gpu_buffer *buffer)
{
    VkMappedMemoryRange range = whole_range(buffer);
    return CALL(run, FlushMappedMemoryRanges, 1, &range);
}

bool gpu_buffer_invalidate(struct run *run, const struct gpu_buffer *buffer)
{
    VkMappedMemoryRange range = whole_range(buffer);
    return CALL(run, InvalidateMappedMemoryRanges, 1, &range);
}

bool gpu_buffer_poison(struct run *run, const struct gpu_buffer *buffer)
{
    poison_fill(buffer->words, buffer->size / sizeof(uint32_t));
    return gpu_buffer_flush(run, buffer);
}

bool gpu_buffer_expect_pattern(struct run *run, const struct gpu_buffer *buffer, uint32_t seed,
                               const char *what)
{
    return gpu_buffer_invalidate(run, buffer) &&
           expect_pattern(run, what, buffer->words, buffer->size / sizeof(uint32_t), seed);
}

void record_fill(struct run *run, const struct gpu_buffer *buffer, uint32_t word)
{
    run->vk->CmdFillBuffer(run->commands, buffer->handle, 0, buffer->size, word);
    commands_barrier(run);
}

void record_poison(struct run *run, const struct gpu_buffer *buffer)
{
    record_fill(run, buffer, POISON);
}

bool record_upload(struct run *run, const void *data, const struct gpu_buffer *to)
{
    struct gpu_buffer staging;
    if (!gpu_buffer_new(run, &staging, to->size, PLACE_UPLOAD))
        return false;
    memcpy(staging.words, data, to->size);
    record_copy(run, &staging, to);
    return gpu_buffer_flush(run, &staging);
}

void record_copy(struct run *run, const struct gpu_buffer *from, const struct gpu_buffer *to)
{
    VkDeviceSize size = from->size < to->size ? from->size : to->size;
    record_copy_part(run, from, to, (VkBufferCopy){.size = size});
    commands_barrier(run);
}

void record_copy_part(struct run *run, const struct gpu_buffer *from, const struct gpu_buffer *to,
                      VkBufferCopy part)
{
    run->vk->CmdCopyBuffer(run->commands, from->handle, to->handle, 1, &part);
}

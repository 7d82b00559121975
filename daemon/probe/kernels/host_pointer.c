/* The process's own memory, imported: the device reads its first half and writes
 * that to the second. */
#include <stdlib.h>

#include "daemon/probe/kernels/kernel.h"

#define HANDLE_TYPE VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT

enum {
    HALF_SIZE = 128 << 10,
    HALF_COUNT = HALF_SIZE / sizeof(uint32_t),
    SIZE = 2 * HALF_SIZE,
    ALIGNMENT_LIMIT = 16 << 20,
    SEED = 1,
};

static const struct withdrawal withdrawals[] = {
    {.name = "VK_EXT_external_memory_host"},
    {.name = "minImportedHostPointerAlignment"},
    {"external.buffer", .bits = HANDLE_TYPE},
    {"external.image", .bits = HANDLE_TYPE},
};

static void free_host_memory(VkDevice device, void *memory, const VkAllocationCallbacks *allocator)
{
    (void)device;
    (void)allocator;
    free(memory);
}

static bool allocate_host_memory(struct run *run, size_t least, uint32_t **words, size_t *size)
{
    uint64_t alignment = run->offer->host_pointer_alignment;
    if (alignment == 0 || (alignment & (alignment - 1)))
        return run_fail(run, "minImportedHostPointerAlignment is not a power of two");
    if (alignment > ALIGNMENT_LIMIT || least > ALIGNMENT_LIMIT)
        return run_give_up(run, "it would take more memory than validation may");
    *size = (least + alignment - 1) / alignment * alignment;
    *words = aligned_alloc(alignment, *size);
    return *words ? run_own(run, free_host_memory, *words) : run_give_up(run, "out of host memory");
}

static bool import(struct run *run, struct gpu_buffer *buffer)
{
    PFN_vkGetMemoryHostPointerPropertiesEXT ask =
        EXTENSION_FUNCTION(run, vkGetMemoryHostPointerPropertiesEXT);
    VkMemoryHostPointerPropertiesEXT answer = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_HOST_POINTER_PROPERTIES_EXT};
    VkMemoryRequirements requirements;
    size_t size = 0;
    if (!ask || !gpu_buffer_new_external(run, buffer, SIZE, HANDLE_TYPE, &requirements) ||
        !allocate_host_memory(run, requirements.size, &buffer->words, &size))
        return false;
    pattern_fill(buffer->words, HALF_COUNT, SEED);
    poison_fill(buffer->words + HALF_COUNT, HALF_COUNT);
    if (!run_check(run, ask(run->device->handle, HANDLE_TYPE, buffer->words, &answer),
                   "vkGetMemoryHostPointerPropertiesEXT"))
        return false;

    /* Vulkan has no way to flush what is written through the original pointer. */
    uint32_t type = 0;
    uint32_t type_bits = answer.memoryTypeBits & requirements.memoryTypeBits;
    if (!memory_choose_type(run->offer, type_bits, PLACE_COHERENT, &type))
        return run_skip(run, "the device does not offer to import into coherent memory");
    VkImportMemoryHostPointerInfoEXT info = {
        .sType = VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT,
        .handleType = HANDLE_TYPE,
        .pHostPointer = buffer->words};
    return memory_allocate(run, size, type, &info, &buffer->memory) &&
           CALL(run, BindBufferMemory, buffer->handle, buffer->memory, 0);
}

static void test(struct run *run)
{
    uint32_t features = offer_external_buffer(run->offer, HANDLE_TYPE, TRANSFER_USAGE);
    if (!(features & VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT)) {
        run_skip(run, "the device does not offer to import host memory for a buffer");
        return;
    }
    struct gpu_buffer host = {0};
    struct gpu_buffer local;
    if (!import(run, &host) || !gpu_buffer_new(run, &local, HALF_SIZE, PLACE_DEVICE) ||
        !commands_begin(run))
        return;
    record_poison(run, &local);
    record_copy(run, &host, &local);
    record_copy_part(run, &local, &host, (VkBufferCopy){.dstOffset = HALF_SIZE, .size = HALF_SIZE});
    if (commands_finish(run))
        expect_pattern(run, "host memory", host.words + HALF_COUNT, HALF_COUNT, SEED);
}

const struct kernel kernel_host_pointer = {test, .needs = CAN_HOST_POINTER, WITHDRAWS(withdrawals)};

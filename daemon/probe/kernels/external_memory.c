/* Memory exported as a file descriptor and imported again must be the same
 * memory: the pattern is written through one and read through the other. */
#include <unistd.h>

#include "daemon/probe/kernels/kernel.h"

enum {
    SIZE = 256 << 10,
    OPAQUE_FD = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT,
    DMA_BUF = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT,
    BOTH_WAYS =
        VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT | VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT,
};

/* A part's bit is its handle type. */
static const struct withdrawal withdrawals[] = {
    {"external.buffer", OPAQUE_FD, OPAQUE_FD},
    {"external.image", OPAQUE_FD, OPAQUE_FD},
    {"VK_KHR_external_memory_fd", .parts = OPAQUE_FD},
    {"external.buffer", DMA_BUF, DMA_BUF},
    {"external.image", DMA_BUF, DMA_BUF},
    {"VK_EXT_external_memory_dma_buf", .parts = DMA_BUF},
};

struct sharing {
    const char *name;
    VkExternalMemoryHandleTypeFlagBits type;
    uint32_t needs;
    bool dedicated;
    /* Of the exported allocation, which an import must repeat. */
    VkDeviceSize size;
    uint32_t memory_type;
};

static const struct sharing sharings[] = {
    {"opaque fd", (VkExternalMemoryHandleTypeFlagBits)OPAQUE_FD, .needs = CAN_MEMORY_FD},
    {"dma-buf", (VkExternalMemoryHandleTypeFlagBits)DMA_BUF, .needs = CAN_MEMORY_FD | CAN_DMA_BUF},
};

static bool allocate(struct run *run, const struct sharing *sharing, const void *next,
                     struct gpu_buffer *buffer)
{
    VkMemoryDedicatedAllocateInfo dedicated = {.sType =
                                                   VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO,
                                               .pNext = next,
                                               .buffer = buffer->handle};
    return memory_allocate(run, sharing->size, sharing->memory_type,
                           sharing->dedicated ? &dedicated : next, &buffer->memory);
}

static bool export_buffer(struct run *run, struct sharing *sharing, struct gpu_buffer *buffer,
                          int *descriptor)
{
    PFN_vkGetMemoryFdKHR get_descriptor = EXTENSION_FUNCTION(run, vkGetMemoryFdKHR);
    VkMemoryRequirements requirements;
    if (!get_descriptor ||
        !gpu_buffer_new_external(run, buffer, SIZE, sharing->type, &requirements))
        return false;
    sharing->size = requirements.size;
    if (!memory_choose_type(run->offer, requirements.memoryTypeBits, PLACE_DEVICE,
                            &sharing->memory_type))
        return run_fail(run, "%s: no memory type can be exported", sharing->name);

    VkExportMemoryAllocateInfo export = {.sType = VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
                                         .handleTypes = sharing->type};
    if (!allocate(run, sharing, &export, buffer) ||
        !CALL(run, BindBufferMemory, buffer->handle, buffer->memory, 0))
        return false;
    VkMemoryGetFdInfoKHR info = {.sType = VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR,
                                 .memory = buffer->memory,
                                 .handleType = sharing->type};
    return run_check(run, get_descriptor(run->device->handle, &info, descriptor),
                     "vkGetMemoryFdKHR") &&
           (*descriptor >= 0 || run_break(run, "vkGetMemoryFdKHR gave no descriptor"));
}

/* An opaque descriptor keeps its memory type; a dma-buf says which types take it. */
static bool choose_import_type(struct run *run, struct sharing *sharing, int descriptor,
                               uint32_t type_bits)
{
    if (sharing->type == VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT)
        return true;
    PFN_vkGetMemoryFdPropertiesKHR ask = EXTENSION_FUNCTION(run, vkGetMemoryFdPropertiesKHR);
    VkMemoryFdPropertiesKHR answer = {.sType = VK_STRUCTURE_TYPE_MEMORY_FD_PROPERTIES_KHR};
    if (!ask || !run_check(run, ask(run->device->handle, sharing->type, descriptor, &answer),
                           "vkGetMemoryFdPropertiesKHR"))
        return false;
    type_bits &= answer.memoryTypeBits;
    if ((type_bits >> sharing->memory_type & 1) ||
        memory_choose_type(run->offer, type_bits, PLACE_DEVICE, &sharing->memory_type))
        return true;
    return run_fail(run, "%s: no memory type imports the device's own export", sharing->name);
}

/* Takes the descriptor, whether or not it succeeds. */
static bool import_buffer(struct run *run, struct sharing *sharing, struct gpu_buffer *buffer,
                          int descriptor)
{
    VkImportMemoryFdInfoKHR import = {.sType = VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR,
                                      .handleType = sharing->type,
                                      .fd = descriptor};
    VkMemoryRequirements requirements;
    if (!gpu_buffer_new_external(run, buffer, SIZE, sharing->type, &requirements) ||
        !choose_import_type(run, sharing, descriptor, requirements.memoryTypeBits) ||
        !allocate(run, sharing, &import, buffer)) {
        close(descriptor);
        return false;
    }
    return CALL(run, BindBufferMemory, buffer->handle, buffer->memory, 0);
}

static void record_handover(struct run *run, const struct gpu_buffer *buffer, uint32_t from,
                            uint32_t to)
{
    VkBufferMemoryBarrier barrier = {.sType = VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER,
                                     .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                     .dstAccessMask = VK_ACCESS_TRANSFER_READ_BIT,
                                     .srcQueueFamilyIndex = from,
                                     .dstQueueFamilyIndex = to,
                                     .buffer = buffer->handle,
                                     .size = VK_WHOLE_SIZE};
    run->vk->CmdPipelineBarrier(run->commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
                                VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, NULL, 1, &barrier, 0, NULL);
}

static bool pass_through(struct run *run, const char *what, const struct gpu_buffer *exported,
                         const struct gpu_buffer *imported, uint32_t seed)
{
    uint32_t family = run->device->family->index;
    struct gpu_buffer upload, readback;
    if (!gpu_buffer_new_pattern(run, &upload, SIZE, seed) ||
        !gpu_buffer_new(run, &readback, SIZE, PLACE_READBACK) || !commands_begin(run))
        return false;
    record_copy(run, &upload, exported);
    record_handover(run, exported, family, VK_QUEUE_FAMILY_EXTERNAL);
    if (!commands_finish(run) || !commands_begin(run))
        return false;
    record_handover(run, imported, VK_QUEUE_FAMILY_EXTERNAL, family);
    record_copy(run, imported, &readback);
    /* So that the next probe cannot find the pattern in memory that it did not share. */
    record_poison(run, imported);
    return commands_finish(run) && gpu_buffer_expect_pattern(run, &readback, seed, what);
}

static void test(struct run *run)
{
    bool tested = false;
    for (size_t i = 0; i < COUNT_OF(sharings); i++) {
        struct sharing sharing = sharings[i];
        if (offer_lacks(run->offer, sharing.needs))
            continue;
        uint32_t features = offer_external_buffer(run->offer, sharing.type, TRANSFER_USAGE);
        sharing.dedicated = features & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT;
        if ((features & BOTH_WAYS) != BOTH_WAYS ||
            (sharing.dedicated && offer_lacks(run->offer, CAN_DEDICATE)))
            continue;

        tested = true;
        run->part = sharing.type;
        struct gpu_buffer exported, imported;
        int descriptor = -1;
        if (export_buffer(run, &sharing, &exported, &descriptor) &&
            import_buffer(run, &sharing, &imported, descriptor))
            pass_through(run, sharing.name, &exported, &imported, sharing.type);
    }
    if (!tested)
        run_skip(run, "the device does not offer to export and import a buffer's memory");
}

const struct kernel kernel_external_memory = {
    test, .needs = CAN_MEMORY_FD, .uses = CAN_DMA_BUF | CAN_DEDICATE, WITHDRAWS(withdrawals)};

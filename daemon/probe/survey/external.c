/* Records the handle types through which buffers, semaphores and fences can be
 * shared. A handle type without any feature is left out. */
#include "client/base/array.h"
#include "daemon/probe/survey/image_question.h"
#include "daemon/probe/survey/parts.h"

static const uint32_t buffer_usages[] = {
    VK_BUFFER_USAGE_TRANSFER_SRC_BIT,
    VK_BUFFER_USAGE_TRANSFER_DST_BIT,
    VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT,
    VK_BUFFER_USAGE_STORAGE_TEXEL_BUFFER_BIT,
    VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT,
    VK_BUFFER_USAGE_STORAGE_BUFFER_BIT,
    VK_BUFFER_USAGE_INDEX_BUFFER_BIT,
    VK_BUFFER_USAGE_VERTEX_BUFFER_BIT,
    VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT,
    VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
        VK_BUFFER_USAGE_STORAGE_BUFFER_BIT,
};

static void record_buffers(struct gpu *gpu, uint32_t handle_type)
{
    VkExternalBufferProperties replies[COUNT_OF(buffer_usages)] = {0};
    uint32_t features = 0;
    for (size_t i = 0; i < COUNT_OF(buffer_usages); i++) {
        VkPhysicalDeviceExternalBufferInfo question = {
            .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_BUFFER_INFO,
            .usage = buffer_usages[i],
            .handleType = handle_type,
        };
        replies[i].sType = VK_STRUCTURE_TYPE_EXTERNAL_BUFFER_PROPERTIES;
        gpu->get.external_buffer(gpu->handle, &question, &replies[i]);
        features |= replies[i].externalMemoryProperties.externalMemoryFeatures;
    }
    for (size_t i = 0; features && i < COUNT_OF(buffer_usages); i++) {
        PbExternalBuffer *row = PB_NEW(gpu->arena, PbExternalBuffer);
        row->handle_type = handle_type;
        row->usage = buffer_usages[i];
        row->memory = external_memory_message(gpu->arena, &replies[i].externalMemoryProperties);
        PB_APPEND(gpu->arena, gpu->set, external_buffers, row);
    }
}

static void record_semaphore(struct gpu *gpu, uint32_t handle_type, bool timeline)
{
    VkSemaphoreTypeCreateInfo type = {
        .sType = VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO,
        .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE,
    };
    VkPhysicalDeviceExternalSemaphoreInfo question = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_SEMAPHORE_INFO,
        .pNext = timeline ? &type : NULL,
        .handleType = handle_type,
    };
    VkExternalSemaphoreProperties reply = {.sType =
                                               VK_STRUCTURE_TYPE_EXTERNAL_SEMAPHORE_PROPERTIES};
    gpu->get.external_semaphore(gpu->handle, &question, &reply);
    if (!reply.externalSemaphoreFeatures)
        return;
    PbExternalSemaphore *row = PB_NEW(gpu->arena, PbExternalSemaphore);
    row->handle_type = handle_type;
    row->timeline = timeline;
    row->features = reply.externalSemaphoreFeatures;
    row->compatible_types = reply.compatibleHandleTypes;
    row->export_from_imported_types = reply.exportFromImportedHandleTypes;
    PB_APPEND(gpu->arena, gpu->set, external_semaphores, row);
}

static void record_semaphores(struct gpu *gpu, uint32_t handle_type)
{
    record_semaphore(gpu, handle_type, false);
    if (gpu_has_promoted(gpu, VK_API_VERSION_1_2, VK_KHR_TIMELINE_SEMAPHORE_EXTENSION_NAME))
        record_semaphore(gpu, handle_type, true);
}

static void record_fence(struct gpu *gpu, uint32_t handle_type)
{
    VkPhysicalDeviceExternalFenceInfo question = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_FENCE_INFO,
        .handleType = handle_type,
    };
    VkExternalFenceProperties reply = {.sType = VK_STRUCTURE_TYPE_EXTERNAL_FENCE_PROPERTIES};
    gpu->get.external_fence(gpu->handle, &question, &reply);
    if (!reply.externalFenceFeatures)
        return;
    PbExternalFence *row = PB_NEW(gpu->arena, PbExternalFence);
    row->handle_type = handle_type;
    row->features = reply.externalFenceFeatures;
    row->compatible_types = reply.compatibleHandleTypes;
    row->export_from_imported_types = reply.exportFromImportedHandleTypes;
    PB_APPEND(gpu->arena, gpu->set, external_fences, row);
}

static void record_each(struct gpu *gpu, const char *flags_type,
                        void (*record)(struct gpu *, uint32_t handle_type))
{
    for (uint32_t left = gpu_bits(gpu, flags_type).provided; left;)
        record(gpu, bits_take(&left));
}

void record_external_handles(struct gpu *gpu)
{
    if (gpu->get.external_buffer)
        record_each(gpu, "VkExternalMemoryHandleTypeFlags", record_buffers);
    if (gpu->get.external_semaphore)
        record_each(gpu, "VkExternalSemaphoreHandleTypeFlags", record_semaphores);
    if (gpu->get.external_fence)
        record_each(gpu, "VkExternalFenceHandleTypeFlags", record_fence);
    gpu_mark_recorded(gpu, PB_PART_EXTERNAL);
}

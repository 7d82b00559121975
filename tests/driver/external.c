/* Presents dma-bufs and sync fds, which the software drivers lack, as their
 * opaque file descriptors. */
#include "tests/driver/device.h"

#define MEMORY_FD VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT
#define SEMAPHORE_FD VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT

const void *external_allocation(const VkMemoryAllocateInfo *info, union external_allocation *room)
{
    const VkImportMemoryFdInfoKHR *import =
        chain_find(info, VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR);
    if (import) {
        room->import = (VkImportMemoryFdInfoKHR){import->sType, NULL, MEMORY_FD, import->fd};
        return room;
    }
    const VkExportMemoryAllocateInfo *export =
        chain_find(info, VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO);
    if (export) {
        room->export = (VkExportMemoryAllocateInfo){export->sType, NULL, MEMORY_FD};
        return room;
    }
    return info->pNext;
}

static VkResult get_memory_fd(VkDevice handle, const VkMemoryGetFdInfoKHR *info, int *out)
{
    VkMemoryGetFdInfoKHR real = *info;
    real.handleType = MEMORY_FD;
    return REAL_DEVICE(device_of(handle), vkGetMemoryFdKHR)(handle, &real, out);
}

static VkResult get_fd_properties(VkDevice handle, VkExternalMemoryHandleTypeFlagBits type,
                                  int descriptor, VkMemoryFdPropertiesKHR *out)
{
    (void)type;
    (void)descriptor;
    out->memoryTypeBits = device_memory_types(device_of(handle));
    return VK_SUCCESS;
}

/* A newer lavapipe has sync fds, and no opaque ones. */
static VkExternalSemaphoreHandleTypeFlagBits semaphore_type(VkDevice handle)
{
    VkPhysicalDeviceExternalSemaphoreInfo info = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_SEMAPHORE_INFO, NULL, SEMAPHORE_FD};
    VkExternalSemaphoreProperties opaque = {.sType =
                                                VK_STRUCTURE_TYPE_EXTERNAL_SEMAPHORE_PROPERTIES};
    ASK_REAL(device_of(handle)->gpu, vkGetPhysicalDeviceExternalSemaphoreProperties, &info,
             &opaque);
    return opaque.externalSemaphoreFeatures ? SEMAPHORE_FD
                                            : VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT;
}

static VkResult create_semaphore(VkDevice handle, const VkSemaphoreCreateInfo *info,
                                 const VkAllocationCallbacks *allocator, VkSemaphore *out)
{
    VkExportSemaphoreCreateInfo export = {.sType = VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO};
    VkSemaphoreCreateInfo real = *info;
    if (chain_find(info, export.sType)) {
        export.handleTypes = semaphore_type(handle);
        real.pNext = &export;
    }
    return REAL_DEVICE(device_of(handle), vkCreateSemaphore)(handle, &real, allocator, out);
}

static VkResult get_semaphore_fd(VkDevice handle, const VkSemaphoreGetFdInfoKHR *info, int *out)
{
    VkSemaphoreGetFdInfoKHR real = *info;
    real.handleType = semaphore_type(handle);
    return REAL_DEVICE(device_of(handle), vkGetSemaphoreFdKHR)(handle, &real, out);
}

static VkResult import_semaphore(VkDevice handle, const VkImportSemaphoreFdInfoKHR *info)
{
    VkImportSemaphoreFdInfoKHR real = *info;
    real.handleType = semaphore_type(handle);
    return REAL_DEVICE(device_of(handle), vkImportSemaphoreFdKHR)(handle, &real);
}

const struct hook external_hooks[] = {
    HOOK(vkGetMemoryFdKHR, get_memory_fd),
    HOOK(vkGetMemoryFdPropertiesKHR, get_fd_properties),
    HOOK(vkCreateSemaphore, create_semaphore),
    HOOK(vkGetSemaphoreFdKHR, get_semaphore_fd),
    HOOK(vkImportSemaphoreFdKHR, import_semaphore),
    {0},
};

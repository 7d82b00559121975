/* An upload signals a semaphore that is exported as a file descriptor, and the
 * readback waits for the semaphore that imports it. */
#include <unistd.h>

#include "daemon/probe/kernels/kernel.h"

enum {
    SIZE = 256 << 10,
    OPAQUE_FD = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT,
    SYNC_FD = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT,
    BOTH_WAYS =
        VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT | VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT,
};

/* A part's bit is its handle type. */
static const struct withdrawal withdrawals[] = {
    {"external.semaphore", OPAQUE_FD, OPAQUE_FD},
    {"external.semaphore", SYNC_FD, SYNC_FD},
    {.name = "VK_KHR_external_semaphore_fd"},
};

static const struct sharing {
    const char *name;
    VkExternalSemaphoreHandleTypeFlagBits type;
    VkSemaphoreImportFlags import_flags;
} sharings[] = {
    {"opaque fd", VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT, 0},
    {"sync fd", VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT, VK_SEMAPHORE_IMPORT_TEMPORARY_BIT},
};

/* The signal must be pending already, or a sync fd cannot be exported. */
static bool share(struct run *run, const struct sharing *sharing, VkSemaphore from, VkSemaphore to)
{
    PFN_vkGetSemaphoreFdKHR export = EXTENSION_FUNCTION(run, vkGetSemaphoreFdKHR);
    PFN_vkImportSemaphoreFdKHR import = EXTENSION_FUNCTION(run, vkImportSemaphoreFdKHR);
    VkSemaphoreGetFdInfoKHR source = {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR,
                                      .semaphore = from,
                                      .handleType = sharing->type};
    VkImportSemaphoreFdInfoKHR target = {.sType = VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_FD_INFO_KHR,
                                         .semaphore = to,
                                         .flags = sharing->import_flags,
                                         .handleType = sharing->type,
                                         .fd = -1};
    if (!export || !import ||
        !run_check(run, export(run->device->handle, &source, &target.fd), "vkGetSemaphoreFdKHR"))
        return false;
    if (run_check(run, import(run->device->handle, &target), "vkImportSemaphoreFdKHR"))
        return true;
    if (target.fd >= 0)
        close(target.fd);
    return false;
}

static bool read_after(struct run *run, VkSemaphore semaphore, const struct gpu_buffer *local,
                       const struct gpu_buffer *readback)
{
    if (!commands_begin(run))
        return false;
    record_copy(run, local, readback);
    VkFence fence = VK_NULL_HANDLE;
    return commands_submit(run, semaphore, VK_NULL_HANDLE, &fence) && commands_wait(run, fence);
}

static void test_sharing(struct run *run, const struct sharing *sharing)
{
    VkExportSemaphoreCreateInfo export = {.sType = VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO,
                                          .handleTypes = sharing->type};
    VkSemaphoreCreateInfo plain = {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO};
    VkSemaphoreCreateInfo exportable = {.sType = plain.sType, .pNext = &export};
    VkSemaphore exported = VK_NULL_HANDLE;
    VkSemaphore imported = VK_NULL_HANDLE;
    struct gpu_buffer upload, local, readback;
    if (!CREATE(run, Semaphore, &exportable, &exported) ||
        !CREATE(run, Semaphore, &plain, &imported) ||
        !gpu_buffer_new_pattern(run, &upload, SIZE, sharing->type) ||
        !gpu_buffer_new(run, &local, SIZE, PLACE_DEVICE) ||
        !gpu_buffer_new(run, &readback, SIZE, PLACE_READBACK) || !commands_begin(run))
        return;
    record_copy(run, &upload, &local);
    VkFence uploaded = VK_NULL_HANDLE;
    if (!commands_submit(run, VK_NULL_HANDLE, exported, &uploaded))
        return;
    bool was_read =
        share(run, sharing, exported, imported) && read_after(run, imported, &local, &readback);
    if (run->device->state != DEVICE_STALLED && commands_wait(run, uploaded) && was_read)
        gpu_buffer_expect_pattern(run, &readback, sharing->type, sharing->name);
}

static void test(struct run *run)
{
    bool tested = false;
    for (size_t i = 0; i < COUNT_OF(sharings); i++) {
        if ((offer_external_semaphore(run->offer, sharings[i].type) & BOTH_WAYS) != BOTH_WAYS)
            continue;
        tested = true;
        run->part = sharings[i].type;
        test_sharing(run, &sharings[i]);
    }
    if (!tested)
        run_skip(run, "the device does not offer to export and import a semaphore");
}

const struct kernel kernel_external_semaphore = {test, .needs = CAN_SEMAPHORE_FD,
                                                 WITHDRAWS(withdrawals)};

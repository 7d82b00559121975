/* Loads and stores of single bytes in a storage buffer. */
#include "daemon/probe/kernels/common/narrow_storage.h"

#include "shaders/storage_8bit.comp.h"

static const struct withdrawal withdrawals[] = {
    {.name = "storageBuffer8BitAccess"},
    {.name = "uniformAndStorageBuffer8BitAccess"},
    {.name = "storagePushConstant8"},
    {.name = "VK_KHR_8bit_storage"},
};

static void test(struct run *run)
{
    narrow_storage_test(run, (struct shader)SHADER(storage_8bit_comp), 8);
}

const struct kernel kernel_storage_8bit = {test, .needs = CAN_STORE_8, WITHDRAWS(withdrawals)};

/* 64-bit integer arithmetic. */
#include "daemon/probe/kernels/common/integer.h"

#include "shaders/int64.comp.h"

static const struct withdrawal withdrawals[] = {
    {.name = "shaderInt64"},
    {.name = "shaderBufferInt64Atomics"},
    {.name = "shaderSharedInt64Atomics"},
    {.name = "shaderImageInt64Atomics"},
    {.name = "sparseImageInt64Atomics"},
    {.name = "VK_KHR_shader_atomic_int64"},
    {.name = "VK_EXT_shader_image_atomic_int64"},
};

static void test(struct run *run)
{
    integer_test(run, (struct shader)SHADER(int64_comp), 64);
}

const struct kernel kernel_int64 = {test, .needs = CAN_INT64, WITHDRAWS(withdrawals)};

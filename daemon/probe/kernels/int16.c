/* 16-bit integer arithmetic. */
#include "daemon/probe/kernels/common/integer.h"

#include "shaders/int16.comp.h"

static const struct withdrawal withdrawals[] = {
    {.name = "shaderInt16"},
    {.name = "VK_AMD_gpu_shader_int16"},
};

static void test(struct run *run)
{
    integer_test(run, (struct shader)SHADER(int16_comp), 16);
}

const struct kernel kernel_int16 = {test, .needs = CAN_INT16, WITHDRAWS(withdrawals)};

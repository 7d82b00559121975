#include "daemon/probe/kernels/common/floating.h"

const struct withdrawal fp16_withdrawals[] = {
    {.name = "shaderFloat16"},
    {.name = "VK_AMD_gpu_shader_half_float"},
    {.name = "shaderBufferFloat16AtomicAdd"},
    {.name = "shaderSharedFloat16AtomicAdd"},
    {.name = "measured.fp16Throughput"},
};

bool floating_expect(struct run *run, size_t index, const double operands[FLOATING_OPERANDS],
                     const double found[FLOATING_OPERANDS])
{
    double a = operands[0];
    double b = operands[1];
    double product = operands[2] * operands[3];
    return expect_number(run, "add", index, found[0], a + b) &&
           expect_number(run, "multiply", index, found[1], product) &&
           expect_number(run, "multiply-add", index, found[2], product + a) &&
           expect_number(run, "maximum", index, found[3], a > b ? a : b);
}

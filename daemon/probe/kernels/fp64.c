/* Double-precision arithmetic. */
#include "daemon/probe/kernels/common/floating.h"

#include "shaders/fp64.comp.h"

static const struct withdrawal withdrawals[] = {
    {.name = "shaderFloat64"},
    {.name = "shaderBufferFloat64Atomics"},
    {.name = "shaderBufferFloat64AtomicAdd"},
    {.name = "shaderBufferFloat64AtomicMinMax"},
    {.name = "shaderSharedFloat64Atomics"},
    {.name = "shaderSharedFloat64AtomicAdd"},
    {.name = "shaderSharedFloat64AtomicMinMax"},
};

static void test(struct run *run)
{
    floating_test(run, &(struct floating_type){SHADER(fp64_comp), .precision = 53,
                                               .exponent_bound = 500, .lanes = 1, .wide = true});
}

const struct kernel kernel_fp64 = {test, .needs = CAN_FP64, WITHDRAWS(withdrawals)};

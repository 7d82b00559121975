/* Single-precision arithmetic. */
#include "daemon/probe/kernels/common/floating.h"

#include "shaders/fp32.comp.h"

static void test(struct run *run)
{
    floating_test(run, &(struct floating_type){SHADER(fp32_comp), .precision = 24,
                                               .exponent_bound = 60, .lanes = 1});
}

const struct kernel kernel_fp32 = {.run = test};

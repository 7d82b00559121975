/* Half-precision arithmetic. */
#include "daemon/probe/kernels/common/floating.h"

#include "shaders/fp16.comp.h"

static void test(struct run *run)
{
    floating_test(run, &(struct floating_type){SHADER(fp16_comp), .precision = 11,
                                               .exponent_bound = 4, .lanes = 2});
}

const struct kernel kernel_fp16 = {test, .needs = CAN_FP16, WITHDRAWS(fp16_withdrawals)};

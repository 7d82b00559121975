/* The rate of half-precision multiply-adds. */
#include "daemon/probe/kernels/common/floating.h"
#include "daemon/probe/kernels/common/throughput.h"

#include "shaders/fp16_throughput.comp.h"

static void test(struct run *run)
{
    throughput_test(run, (struct shader)SHADER(fp16_throughput_comp), MEASURED_fp16Throughput);
}

const struct kernel kernel_fp16_throughput = {test, .needs = CAN_FP16, WITHDRAWS(fp16_withdrawals)};

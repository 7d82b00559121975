/* The rate of single-precision multiply-adds. */
#include "daemon/probe/kernels/common/throughput.h"

#include "shaders/fp32_throughput.comp.h"

static void test(struct run *run)
{
    throughput_test(run, (struct shader)SHADER(fp32_throughput_comp), MEASURED_fp32Throughput);
}

const struct kernel kernel_fp32_throughput = {.run = test};

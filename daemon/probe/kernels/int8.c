/* 8-bit integer arithmetic. */
#include "daemon/probe/kernels/common/integer.h"

#include "shaders/int8.comp.h"

static const struct withdrawal withdrawals[] = {{.name = "shaderInt8"}};

static void test(struct run *run)
{
    integer_test(run, (struct shader)SHADER(int8_comp), 8);
}

const struct kernel kernel_int8 = {test, .needs = CAN_INT8, WITHDRAWS(withdrawals)};

/* 32-bit integer arithmetic. */
#include "daemon/probe/kernels/common/integer.h"

#include "shaders/int32.comp.h"

static void test(struct run *run)
{
    integer_test(run, (struct shader)SHADER(int32_comp), 32);
}

const struct kernel kernel_int32 = {.run = test};

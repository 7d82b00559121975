/* A workgroup as long as maxComputeWorkGroupSize allows, along each axis in turn. */
#include "daemon/probe/kernels/common/edge.h"

static const struct withdrawal withdrawals[] = {{.name = "maxComputeWorkGroupSize"}};

static void test(struct run *run)
{
    uint32_t invocations = run->limits->maxComputeWorkGroupInvocations;
    for (size_t axis = 0; axis < 3; axis++) {
        uint32_t length = run->limits->maxComputeWorkGroupSize[axis];
        uint32_t shape[3] = {1, 1, 1};
        shape[axis] = length < invocations ? length : invocations;
        if (!edge_is_testable(run, withdrawals[0].name, shape[axis], 1, WORKGROUP_LIMIT) ||
            !edge_test_workgroup(run, shape[0], shape[1], shape[2]))
            return;
    }
}

const struct kernel kernel_workgroup_size = {test, WITHDRAWS(withdrawals)};

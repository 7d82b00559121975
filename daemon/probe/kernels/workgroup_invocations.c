/* A workgroup of maxComputeWorkGroupInvocations, as near to a square as the limits allow. */
#include "daemon/probe/kernels/common/edge.h"

static const struct withdrawal withdrawals[] = {{.name = "maxComputeWorkGroupInvocations"}};

/* The first shape found keeps clear of the edges that workgroup_size tests. */
static bool find_shape(const uint32_t most[3], uint32_t count, uint32_t shape[3])
{
    uint32_t root = 1;
    while (root * root < count)
        root++;
    for (uint32_t z = 1; z <= most[2] && z <= count; z++) {
        for (uint32_t y = root; count % z == 0 && y > 0; y--) {
            if (count / z % y != 0 || y > most[1] || count / z / y > most[0])
                continue;
            shape[0] = count / z / y;
            shape[1] = y;
            shape[2] = z;
            return true;
        }
    }
    return false;
}

static void test(struct run *run)
{
    uint32_t count = run->limits->maxComputeWorkGroupInvocations;
    if (!edge_is_testable(run, withdrawals[0].name, count, 1, WORKGROUP_LIMIT))
        return;
    uint32_t shape[3];
    if (find_shape(run->limits->maxComputeWorkGroupSize, count, shape))
        edge_test_workgroup(run, shape[0], shape[1], shape[2]);
    else
        run_give_up(run, "no workgroup within maxComputeWorkGroupSize has %u invocations", count);
}

const struct kernel kernel_workgroup_invocations = {test, WITHDRAWS(withdrawals)};

/* What the kernels that test a limit at its advertised edge share. */
#pragma once

#include "daemon/probe/kernels/kernel.h"

/* Whether the limit's value is from `least` to `most`. Any other is inconclusive:
 * testing at a lower value than advertised would prove nothing. */
bool edge_is_testable(struct run *run, const char *limit, uint32_t value, uint32_t least,
                      uint32_t most);

enum {
    WORKGROUP_LIMIT = 1 << 16
};

/* Runs one workgroup of that shape, whose invocations exchange values. */
bool edge_test_workgroup(struct run *run, uint32_t x, uint32_t y, uint32_t z);

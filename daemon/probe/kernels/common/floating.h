/* What the fp16 and fp64 kernels share. */
#pragma once

#include "daemon/probe/kernels/kernel.h"

enum {
    FLOATING_OPERANDS = 4
};

/* From the operands a, b, c and d, a shader computes a + b, c * d, fma(c, d, a) and max(a, b). */
bool floating_expect(struct run *run, size_t index, const double operands[FLOATING_OPERANDS],
                     const double found[FLOATING_OPERANDS]);

extern const struct withdrawal fp16_withdrawals[5];

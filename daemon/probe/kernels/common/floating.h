/* The test that the fp16, fp32 and fp64 kernels share. */
#pragma once

#include "daemon/probe/kernels/kernel.h"

struct floating_type {
    struct shader shader; /* includes shaders/floating.glsl */
    int precision;        /* bits of the significand */
    int exponent_bound;   /* twice this, and 7 more, must be a normal number's exponent */
    size_t lanes;         /* numbers in each operand */
    bool wide;            /* they travel as doubles, not as floats */
};

void floating_test(struct run *run, const struct floating_type *type);

extern const struct withdrawal fp16_withdrawals[5];

/* Writes the SPIR-V that multiplies cooperative matrices of one shape. The types differ
 * from shape to shape, and the oldest supported glslang does not know the extension. */
#pragma once

#include "daemon/probe/kernels/kernel.h"

enum matrix_role {
    MATRIX_A,
    MATRIX_B,
    MATRIX_C,
    MATRIX_RESULT,
    MATRIX_COUNT,
};

/* A matrix in a buffer, row by row. Stride and offset count words. */
struct matrix {
    uint32_t rows, columns;
    uint32_t bits;
    bool floating, is_signed;
    uint32_t stride, offset;
};

/* The first subgroup of each workgroup loads A, B and C from the input, and stores
 * A * B + C in that workgroup's place in the output. Needs Vulkan 1.3. */
struct shader matrix_shader(struct arena *arena, const struct matrix matrices[MATRIX_COUNT],
                            bool saturating, uint32_t group_size);

/* A single-precision matrix multiply. */
#include "daemon/probe/kernels/kernel.h"

#include "shaders/fp32.comp.h"

/* 13 + 5 + 6 bits: any partial sum fits a float's 24, and an element of the left
 * matrix does not fit the 11 of a tensor core's reduced formats. */
enum {
    LEFT_BOUND = 1 << 13,
    RIGHT_BOUND = 1 << 5,
    SIDE = 64,
    ELEMENT_COUNT = SIDE * SIDE,
    GROUP_SIZE = 64,
};

struct matrices {
    float left[ELEMENT_COUNT];
    float right[ELEMENT_COUNT];
};

static double reference(const struct matrices *matrices, size_t row, size_t column)
{
    double sum = 0;
    for (size_t i = 0; i < SIDE; i++)
        sum += (double)matrices->left[row * SIDE + i] * matrices->right[i * SIDE + column];
    return sum;
}

static void test(struct run *run)
{
    struct matrices *matrices = ARENA_NEW(run->arena, struct matrices);
    for (uint32_t i = 0; i < ELEMENT_COUNT; i++) {
        matrices->left[i] = (float)pattern_signed(1, i, LEFT_BOUND) / 256;
        matrices->right[i] = (float)pattern_signed(2, i, RIGHT_BOUND) / 8;
    }
    struct job job = {.shader = SHADER(fp32_comp),
                      .input = matrices,
                      .input_size = sizeof(*matrices),
                      .output_size = sizeof(matrices->left),
                      .group_count = ELEMENT_COUNT / GROUP_SIZE,
                      .constants = {SIDE},
                      .constant_count = 1};
    const float *product = compute_run(run, &job);
    for (size_t i = 0; product && i < ELEMENT_COUNT; i++) {
        if (!expect_number(run, "product", i, product[i], reference(matrices, i / SIDE, i % SIDE)))
            return;
    }
}

const struct kernel kernel_fp32 = {.run = test};

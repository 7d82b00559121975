/* Half-precision arithmetic. */
#include "daemon/probe/kernels/common/floating.h"

#include "shaders/fp16.comp.h"

enum {
    CASE_COUNT = 1024,
    CASES_PER_GROUP = 2 * 64,
    VALUE_COUNT = CASE_COUNT * FLOATING_OPERANDS,
};

/* Every result is a multiple of 1/64 below 32, which a half's 11 bits hold. */
static const struct {
    uint32_t bound;
    float unit;
} ranges[FLOATING_OPERANDS] = {{1023, 1.0F / 64}, {1023, 1.0F / 64}, {31, 0.125F}, {31, 0.125F}};

static void test(struct run *run)
{
    float *operands = ARENA_ARRAY(run->arena, float, VALUE_COUNT);
    for (uint32_t i = 0; i < VALUE_COUNT; i++) {
        size_t operand = i % FLOATING_OPERANDS;
        operands[i] = (float)pattern_signed(1, i, ranges[operand].bound) * ranges[operand].unit;
    }
    struct job job = {.shader = SHADER(fp16_comp),
                      .input = operands,
                      .input_size = VALUE_COUNT * sizeof(float),
                      .output_size = VALUE_COUNT * sizeof(float),
                      .group_count = CASE_COUNT / CASES_PER_GROUP};
    const float *results = compute_run(run, &job);
    for (size_t i = 0; results && i < CASE_COUNT; i++) {
        double given[FLOATING_OPERANDS], found[FLOATING_OPERANDS];
        for (size_t j = 0; j < FLOATING_OPERANDS; j++) {
            given[j] = operands[i * FLOATING_OPERANDS + j];
            found[j] = results[i * FLOATING_OPERANDS + j];
        }
        if (!floating_expect(run, i, given, found))
            return;
    }
}

const struct kernel kernel_fp16 = {test, .needs = CAN_FP16, WITHDRAWS(fp16_withdrawals)};

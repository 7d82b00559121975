/* Loads and stores of 16-bit integers and of halves in a storage buffer. */
#include "daemon/probe/kernels/common/narrow_storage.h"

#include "shaders/storage_16bit.comp.h"
#include "shaders/storage_half.comp.h"

enum {
    HALF_COUNT = 4096,
    GROUP_SIZE = 64,
    SIGN = 0x8000,
    EXPONENT_ONE = 0x400,
    EXPONENTS = 0x1f * EXPONENT_ONE,
    /* Of the normal numbers, those whose double is one too. */
    DOUBLING_EXPONENTS = 29,
};

static const struct withdrawal withdrawals[] = {
    {.name = "storageBuffer16BitAccess"}, {.name = "uniformAndStorageBuffer16BitAccess"},
    {.name = "storagePushConstant16"},    {.name = "storageInputOutput16"},
    {.name = "VK_KHR_16bit_storage"},
};

static void test_halves(struct run *run)
{
    uint16_t *halves = ARENA_ARRAY(run->arena, uint16_t, HALF_COUNT);
    for (uint32_t i = 0; i < HALF_COUNT; i++) {
        uint32_t exponent = 1 + i % DOUBLING_EXPONENTS;
        halves[i] = (uint16_t)((pattern_word(1, i) & ~EXPONENTS) | exponent * EXPONENT_ONE);
    }
    struct job job = {.shader = SHADER(storage_half_comp),
                      .input = halves,
                      .input_size = HALF_COUNT * sizeof(*halves),
                      .output_size = HALF_COUNT * sizeof(*halves),
                      .group_count = HALF_COUNT / GROUP_SIZE};
    const uint16_t *found = compute_run(run, &job);
    for (size_t i = 0; found && i < HALF_COUNT; i++) {
        if (!expect_word(run, "halves", i, found[i], (halves[i] + EXPONENT_ONE) ^ SIGN))
            return;
    }
}

static void test(struct run *run)
{
    if (narrow_storage_test(run, (struct shader)SHADER(storage_16bit_comp), 16))
        test_halves(run);
}

const struct kernel kernel_storage_16bit = {test, .needs = CAN_STORE_16, WITHDRAWS(withdrawals)};

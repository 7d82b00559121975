/* Atomics under contention, in buffers and in shared memory: on 32-bit integers,
 * and where they are offered on 64-bit integers and floats. */
#include "daemon/probe/kernels/kernel.h"

#include "shaders/atomics.comp.h"
#include "shaders/atomics_buffer_float.comp.h"
#include "shaders/atomics_buffer_int64.comp.h"
#include "shaders/atomics_shared_float.comp.h"
#include "shaders/atomics_shared_int64.comp.h"

enum {
    GROUP_SIZE = 64,
    GROUP_COUNT = 32,
    VALUE_COUNT = GROUP_SIZE * GROUP_COUNT,
    FLOAT_BOUND = 1 << 16,
};

/* A part's bit is its capability. The 32-bit part underlies all the others. */
static const struct withdrawal withdrawals[] = {
    {"shaderBufferInt64Atomics", .parts = CAN_BUFFER_INT64_ATOMICS},
    {"VK_KHR_shader_atomic_int64", .parts = CAN_BUFFER_INT64_ATOMICS},
    {"shaderSharedInt64Atomics", .parts = CAN_SHARED_INT64_ATOMICS},
    {"shaderBufferFloat32AtomicAdd", .parts = CAN_BUFFER_FLOAT_ATOMICS},
    {"VK_EXT_shader_atomic_float", .parts = CAN_BUFFER_FLOAT_ATOMICS},
    {"shaderSharedFloat32AtomicAdd", .parts = CAN_SHARED_FLOAT_ATOMICS},
    {"shaderBufferFloat32Atomics", .parts = ALL_PARTS},
    {"shaderSharedFloat32Atomics", .parts = ALL_PARTS},
    {"VK_EXT_shader_atomic_float2", .parts = ALL_PARTS},
    {"fragmentStoresAndAtomics", .parts = ALL_PARTS},
    {"vertexPipelineStoresAndAtomics", .parts = ALL_PARTS},
};

enum counter {
    SUM,
    MINIMUM,
    MAXIMUM,
    EXCLUSIVE_OR,
    SWAPPED,
    SWAP_WINNERS,
    SHARED_SUM,
    COUNTER_COUNT
};

static bool test_words(struct run *run)
{
    const uint32_t *values = pattern_new(run, VALUE_COUNT, 1);
    uint32_t expected[COUNTER_COUNT] = {[MINIMUM] = UINT32_MAX, [SWAPPED] = 1, [SWAP_WINNERS] = 1};
    for (size_t i = 0; i < VALUE_COUNT; i++) {
        expected[SUM] += values[i];
        expected[MINIMUM] = values[i] < expected[MINIMUM] ? values[i] : expected[MINIMUM];
        expected[MAXIMUM] = values[i] > expected[MAXIMUM] ? values[i] : expected[MAXIMUM];
        expected[EXCLUSIVE_OR] ^= values[i];
    }
    expected[SHARED_SUM] = expected[SUM];

    const uint32_t initial[COUNTER_COUNT] = {[MINIMUM] = UINT32_MAX};
    struct job job = {.shader = SHADER(atomics_comp),
                      .input = values,
                      .input_size = VALUE_COUNT * sizeof(*values),
                      .output_size = sizeof(initial),
                      .initial_output = initial,
                      .group_count = GROUP_COUNT};
    const uint32_t *found = compute_run(run, &job);
    return found && expect_words(run, "32-bit atomics", found, expected, COUNTER_COUNT);
}

static const void *sum_groups(struct run *run, struct shader shader, const void *values,
                              size_t value_size)
{
    struct job job = {.shader = shader,
                      .input = values,
                      .input_size = VALUE_COUNT * value_size,
                      .output_size = GROUP_COUNT * value_size,
                      .initial_output = arena_array(run->arena, GROUP_COUNT, value_size),
                      .group_count = GROUP_COUNT};
    return compute_run(run, &job);
}

static void test_int64(struct run *run, const char *what, struct shader shader)
{
    uint64_t *values = ARENA_ARRAY(run->arena, uint64_t, VALUE_COUNT);
    uint64_t expected[GROUP_COUNT] = {0};
    for (uint32_t i = 0; i < VALUE_COUNT; i++) {
        values[i] = (uint64_t)pattern_word(1, i) << 32 | pattern_word(2, i);
        expected[i / GROUP_SIZE] += values[i];
    }
    const uint64_t *found = sum_groups(run, shader, values, sizeof(*values));
    for (size_t i = 0; found && i < GROUP_COUNT; i++)
        expect_word(run, what, i, found[i], expected[i]);
}

static void test_float(struct run *run, const char *what, struct shader shader)
{
    float *values = ARENA_ARRAY(run->arena, float, VALUE_COUNT);
    double expected[GROUP_COUNT] = {0};
    for (uint32_t i = 0; i < VALUE_COUNT; i++) {
        values[i] = (float)pattern_signed(1, i, FLOAT_BOUND) / 4;
        expected[i / GROUP_SIZE] += values[i];
    }
    const float *found = sum_groups(run, shader, values, sizeof(*values));
    for (size_t i = 0; found && i < GROUP_COUNT; i++)
        expect_number(run, what, i, found[i], expected[i]);
}

static const struct variant {
    const char *name;
    uint32_t capability;
    uint32_t also_needs;
    void (*test)(struct run *run, const char *what, struct shader shader);
    struct shader shader;
} variants[] = {
    {"64-bit atomics in a buffer", CAN_BUFFER_INT64_ATOMICS, CAN_INT64, test_int64,
     SHADER(atomics_buffer_int64_comp)},
    {"64-bit atomics in shared memory", CAN_SHARED_INT64_ATOMICS, CAN_INT64, test_int64,
     SHADER(atomics_shared_int64_comp)},
    {"float atomics in a buffer", CAN_BUFFER_FLOAT_ATOMICS, 0, test_float,
     SHADER(atomics_buffer_float_comp)},
    {"float atomics in shared memory", CAN_SHARED_FLOAT_ATOMICS, 0, test_float,
     SHADER(atomics_shared_float_comp)},
};

static void test(struct run *run)
{
    if (!test_words(run))
        return;
    for (size_t i = 0; i < COUNT_OF(variants); i++) {
        const struct variant *variant = &variants[i];
        run->part = variant->capability;
        if (!offer_lacks(run->offer, variant->capability | variant->also_needs))
            variant->test(run, variant->name, variant->shader);
    }
}

const struct kernel kernel_atomics = {
    test,
    .uses = CAN_INT64 | CAN_BUFFER_INT64_ATOMICS | CAN_SHARED_INT64_ATOMICS |
            CAN_BUFFER_FLOAT_ATOMICS | CAN_SHARED_FLOAT_ATOMICS,
    WITHDRAWS(withdrawals),
};

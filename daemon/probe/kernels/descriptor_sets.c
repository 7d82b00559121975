/* maxBoundDescriptorSets sets bound at once. The shader reads through the first
 * two, the middle and the last; the others are empty, since a descriptor in each
 * could pass the device's other limits. */
#include "daemon/probe/kernels/common/edge.h"

#include "shaders/descriptor_sets.comp.h"

enum {
    SOURCE_COUNT = 3,
    SOURCE_SIZE = 16,
    SET_LIMIT = 4096,

    SPIRV_HEADER_WORDS = 5,
    /* OpDecorate in four words: itself, a target, a decoration and its value. */
    SPIRV_DECORATE = 4 << 16 | 71,
    SPIRV_DESCRIPTOR_SET = 34,
};

static const struct withdrawal withdrawals[] = {{.name = "maxBoundDescriptorSets"}};

/* A set's number cannot be a specialization constant, so the code is edited. */
static struct shader renumbered_shader(struct run *run, const uint32_t sets[SOURCE_COUNT])
{
    uint32_t *code = arena_copy(run->arena, descriptor_sets_comp, sizeof(descriptor_sets_comp));
    for (size_t i = SPIRV_HEADER_WORDS; i < COUNT_OF(descriptor_sets_comp); i += code[i] >> 16) {
        if (code[i] == SPIRV_DECORATE && code[i + 2] == SPIRV_DESCRIPTOR_SET && code[i + 3] > 0)
            code[i + 3] = sets[code[i + 3] - 1];
    }
    return (struct shader){code, sizeof(descriptor_sets_comp)};
}

static void test(struct run *run)
{
    uint32_t count = run->limits->maxBoundDescriptorSets;
    if (!edge_is_testable(run, withdrawals[0].name, count, 1 + SOURCE_COUNT, SET_LIMIT))
        return;
    const uint32_t sets[SOURCE_COUNT] = {1, count / 2, count - 1};
    const uint32_t *values = pattern_new(run, SOURCE_COUNT, 1);
    struct job job = {.shader = renumbered_shader(run, sets),
                      .output_size = SOURCE_COUNT * sizeof(*values),
                      .descriptor_count = SOURCE_COUNT,
                      .set_count = count};
    for (size_t i = 0; i < SOURCE_COUNT; i++) {
        struct gpu_buffer source;
        if (!gpu_buffer_new(run, &source, SOURCE_SIZE, PLACE_DEVICE))
            return;
        job.descriptors[i] = (struct descriptor){
            .set = sets[i], .type = VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, .buffer = source.handle};
    }

    struct compute compute;
    if (!compute_begin(run, &compute, &job))
        return;
    for (size_t i = 0; i < SOURCE_COUNT; i++)
        run->vk->CmdFillBuffer(run->commands, job.descriptors[i].buffer, 0, SOURCE_SIZE, values[i]);
    commands_barrier(run);
    record_dispatch(run, &compute, 1, 1);
    const uint32_t *found = compute_read(run, &compute);
    const char *what = arena_printf(run->arena, "%u descriptor sets", count);
    if (found)
        expect_words(run, what, found, values, SOURCE_COUNT);
}

const struct kernel kernel_descriptor_sets = {test, WITHDRAWS(withdrawals)};

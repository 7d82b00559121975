#include "daemon/probe/kernels/common/narrow_storage.h"

enum {
    GROUP_SIZE = 64,
    GROUP_COUNT = 256,
    ELEMENT_COUNT = GROUP_SIZE * GROUP_COUNT,
    UNWRITTEN_PERIOD = 5,
};

static uint32_t element(const uint32_t *words, size_t index, unsigned bits)
{
    return words[index * bits / 32] >> index * bits % 32 & ((1U << bits) - 1);
}

bool narrow_storage_test(struct run *run, struct shader shader, unsigned bits)
{
    size_t word_count = ELEMENT_COUNT * bits / 32;
    struct job job = {.shader = shader,
                      .input = pattern_new(run, word_count, 1),
                      .input_size = word_count * sizeof(uint32_t),
                      .output_size = word_count * sizeof(uint32_t),
                      .initial_output = pattern_new(run, word_count, 2),
                      .group_count = GROUP_COUNT};
    const uint32_t *found = compute_run(run, &job);
    for (size_t i = 0; found && i < ELEMENT_COUNT; i++) {
        bool written = i % UNWRITTEN_PERIOD != UNWRITTEN_PERIOD - 1;
        uint32_t expected = written ? element(job.input, ELEMENT_COUNT - 1 - i, bits) + 1
                                    : element(job.initial_output, i, bits);
        if (!expect_word(run, written ? "elements" : "their neighbours", i, element(found, i, bits),
                         expected & ((1U << bits) - 1)))
            return false;
    }
    return found != NULL;
}

#include "daemon/probe/kernels/common/spread.h"

#include <inttypes.h>

enum {
    /* The largest cards have about 300 units, and deal workgroups out to them in turn. */
    GROUP_COUNT = 4096,
    SOFTWARE_SHARE = 16,
};

uint32_t spread_group_count(const struct run *run, uint32_t on_a_card)
{
    bool software = run->offer->properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU;
    return software ? on_a_card / SOFTWARE_SHARE : on_a_card;
}

bool expect_digests(struct run *run, const char *what, const uint32_t *found, uint32_t group_count,
                    uint32_t group_size, const uint32_t *expected, uint32_t period)
{
    uint32_t wrong_groups = 0;
    uint32_t first = 0;
    for (uint32_t group = 0; group < group_count; group++) {
        uint32_t end = (group + 1) * group_size;
        uint32_t i = group * group_size;
        while (i < end && found[i] == expected[i % period] + i)
            i++;
        if (i < end && wrong_groups++ == 0)
            first = i;
    }
    if (!wrong_groups)
        return true;
    const char *where = arena_printf(
        run->arena, "%s: %" PRIu32 " of %" PRIu32 " workgroups wrong, first workgroup %" PRIu32,
        what, wrong_groups, group_count, first / group_size);
    return expect_word(run, where, first % group_size, found[first],
                       expected[first % period] + first);
}

void spread_test(struct run *run, const struct spread *spread)
{
    uint32_t group_count = spread_group_count(run, GROUP_COUNT);
    size_t result_words = spread->result_size / sizeof(uint32_t);
    size_t first_digest = SPREAD_CASE_COUNT * result_words;
    struct job job = {.shader = spread->shader,
                      .input = spread->operands,
                      .input_size = SPREAD_CASE_COUNT * spread->operand_size,
                      .output_size = (first_digest + (size_t)group_count * SPREAD_GROUP_SIZE) *
                                     sizeof(uint32_t),
                      .group_count = group_count,
                      .constants = {SPREAD_CASE_COUNT},
                      .constant_count = 1};
    const uint32_t *found = compute_run(run, &job);
    if (!found)
        return;
    uint32_t digests[SPREAD_CASE_COUNT] = {0};
    for (size_t i = 0; i < SPREAD_CASE_COUNT; i++) {
        const uint32_t *results = found + i * result_words;
        if (!spread->expect(run, spread->context, i, results))
            return;
        for (size_t j = 0; j < result_words; j++)
            digests[i] = digest_add(digests[i], results[j]);
    }
    expect_digests(run, "digests", found + first_digest, group_count, SPREAD_GROUP_SIZE, digests,
                   SPREAD_CASE_COUNT);
}

/* Work that reaches every compute unit of a large card, at little cost to the host.
 *
 * Thousands of workgroups repeat a few cases. The first run of each case gives its
 * results in full, for the kernel to check. Every invocation gives a digest of its
 * own results, which must agree with those. */
#pragma once

#include "daemon/probe/kernels/kernel.h"

enum {
    SPREAD_GROUP_SIZE = 64,
    /* A prime number of workgroups, so that a unit whose turn comes regularly sees them all. */
    SPREAD_CASE_COUNT = 17 * SPREAD_GROUP_SIZE,
};

/* How many workgroups to run, where `on_a_card` reach all units of the largest. */
uint32_t spread_group_count(const struct run *run, uint32_t on_a_card);

/* Adds a word to a digest. Any change to one word changes the outcome. */
static inline uint32_t digest_add(uint32_t digest, uint32_t word)
{
    return ((digest << 5 | digest >> 27) ^ word) * 0x9e3779b1U;
}

/* Invocation i must have found `expected[i % period] + i`. */
bool expect_digests(struct run *run, const char *what, const uint32_t *found, uint32_t group_count,
                    uint32_t group_size, const uint32_t *expected, uint32_t period);

struct spread {
    struct shader shader; /* includes shaders/spread.glsl */
    const void *operands; /* of SPREAD_CASE_COUNT cases */
    size_t operand_size;  /* of one case, in bytes */
    size_t result_size;
    /* Whether the results of a case are right for its operands; records why not. */
    bool (*expect)(struct run *run, const void *context, size_t index, const void *results);
    const void *context;
};

void spread_test(struct run *run, const struct spread *spread);

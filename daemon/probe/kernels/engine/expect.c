#include "daemon/probe/kernels/engine/expect.h"

#include <inttypes.h>

uint32_t pattern_word(uint32_t seed, uint32_t index)
{
    /* Each step is a bijection, so distinct indexes stay distinct. */
    uint32_t complement = 0U - (seed >> 31);
    uint32_t word = index + ((seed ^ complement) + 1) * 0x9e3779b9U;
    word = (word ^ word >> 16) * 0x85ebca6bU;
    word = (word ^ word >> 13) * 0xc2b2ae35U;
    return word ^ word >> 16 ^ complement;
}

int32_t pattern_signed(uint32_t seed, uint32_t index, uint32_t bound)
{
    return (int32_t)(pattern_word(seed, index) % (2 * bound + 1)) - (int32_t)bound;
}

void pattern_fill(uint32_t *words, size_t count, uint32_t seed)
{
    for (size_t i = 0; i < count; i++)
        words[i] = pattern_word(seed, (uint32_t)i);
}

uint32_t *pattern_new(struct run *run, size_t count, uint32_t seed)
{
    uint32_t *words = ARENA_ARRAY(run->arena, uint32_t, count);
    pattern_fill(words, count, seed);
    return words;
}

void poison_fill(uint32_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        words[i] = POISON;
}

bool expect_word(struct run *run, const char *what, size_t index, uint64_t found, uint64_t expected)
{
    if (found == expected)
        return true;
    return run_fail(run, "%s: value %zu is 0x%" PRIx64 "%s, expected 0x%" PRIx64, what, index,
                    found, (uint32_t)found == POISON ? " (never written)" : "", expected);
}

bool expect_words(struct run *run, const char *what, const uint32_t *found,
                  const uint32_t *expected, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (found[i] != expected[i])
            return expect_word(run, what, i, found[i], expected[i]);
    }
    return true;
}

bool expect_pattern(struct run *run, const char *what, const uint32_t *found, size_t count,
                    uint32_t seed)
{
    /* A loop with no exit is vectorized; only a failure pays for the search. */
    uint32_t differences = 0;
    for (size_t i = 0; i < count; i++)
        differences |= found[i] ^ pattern_word(seed, (uint32_t)i);
    if (!differences)
        return true;
    for (size_t i = 0; i < count; i++) {
        if (!expect_word(run, what, i, found[i], pattern_word(seed, (uint32_t)i)))
            return false;
    }
    return run_fail(run, "%s: a value changed while it was read", what);
}

bool expect_number(struct run *run, const char *what, size_t index, double found, double expected)
{
    if (found == expected)
        return true;
    return run_fail(run, "%s: value %zu is %.17g, expected %.17g", what, index, found, expected);
}

bool expect_between(struct run *run, const char *what, size_t index, double found, double least,
                    double most)
{
    if (least == most)
        return expect_number(run, what, index, found, least);
    if (found >= least && found <= most)
        return true;
    return run_fail(run, "%s: value %zu is %.17g, expected %.17g to %.17g", what, index, found,
                    least, most);
}

/* Bitsets with a bit for each row, and the scans that fill them from a column. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline size_t bitset_words(size_t rows)
{
    return (rows + 63) / 64;
}

static inline bool bitset_has(const uint64_t *bits, size_t row)
{
    return bits[row / 64] >> (row % 64) & 1;
}

static inline void bitset_add(uint64_t *bits, size_t row)
{
    bits[row / 64] |= 1ULL << (row % 64);
}

/* Sets the bit of each row whose code lies in [first, end), and clears the others.
 * `codes` holds 64 for each word, all below 2^31. Uses AVX2 where the processor has it. */
void scan_range(const uint32_t *codes, size_t words, uint32_t first, uint32_t end, uint64_t *bits);
void scan_range_portable(const uint32_t *codes, size_t words, uint32_t first, uint32_t end,
                         uint64_t *bits);

#include "client/match/scan.h"

void scan_range_portable(const uint32_t *codes, size_t words, uint32_t first, uint32_t end,
                         uint64_t *bits)
{
    for (size_t word = 0; word < words; word++, codes += 64) {
        uint64_t found = 0;
        for (unsigned i = 0; i < 64; i++)
            found |= (uint64_t)(codes[i] - first < end - first) << i;
        bits[word] = found;
    }
}

#ifdef __x86_64__
#include <immintrin.h>

__attribute__((target("avx2"))) static void
scan_range_avx2(const uint32_t *codes, size_t words, uint32_t first, uint32_t end, uint64_t *bits)
{
    const __m256i below = _mm256_set1_epi32((int)first - 1);
    const __m256i above = _mm256_set1_epi32((int)end);
    for (size_t word = 0; word < words; word++, codes += 64) {
        uint64_t found = 0;
        for (size_t i = 0; i < 64; i += 8) {
            __m256i eight = _mm256_loadu_si256((const __m256i *)(codes + i));
            __m256i inside = _mm256_and_si256(_mm256_cmpgt_epi32(eight, below),
                                              _mm256_cmpgt_epi32(above, eight));
            found |= (uint64_t)_mm256_movemask_ps(_mm256_castsi256_ps(inside)) << i;
        }
        bits[word] = found;
    }
}
#endif

void scan_range(const uint32_t *codes, size_t words, uint32_t first, uint32_t end, uint64_t *bits)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) {
        scan_range_avx2(codes, words, first, end, bits);
        return;
    }
#endif
    scan_range_portable(codes, words, first, end, bits);
}

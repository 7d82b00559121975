#include "daemon/probe/kernels/common/integer.h"

#include "daemon/probe/kernels/common/spread.h"

enum {
    EDGE_COUNT = 5
};

static const char *const operations[] = {
    "add",           "subtract",       "multiply",
    "divide",        "remainder",      "signed divide",
    "shift left",    "shift right",    "signed shift right",
    "bitwise logic", "signed minimum", "maximum",
};

struct pair {
    uint64_t a, b;
};

struct results {
    uint64_t values[COUNT_OF(operations)];
};

static int64_t as_signed(uint64_t value, unsigned bits)
{
    return (int64_t)(value << (64 - bits)) >> (64 - bits);
}

/* Before the results are cut to `bits`. */
static struct results reference(struct pair pair, unsigned bits)
{
    uint64_t a = pair.a;
    uint64_t b = pair.b;
    uint64_t shift = b & (bits - 1);
    uint64_t divisor = b >> bits / 2 | 1;
    int64_t signed_a = as_signed(a, bits);
    return (struct results){{
        a + b,
        a - b,
        a * b,
        a / divisor,
        a % divisor,
        (uint64_t)(signed_a / (int64_t)divisor),
        a << shift,
        a >> shift,
        (uint64_t)(signed_a >> shift),
        (a & b) ^ (~a | divisor),
        signed_a < as_signed(b, bits) ? a : b,
        a > b ? a : b,
    }};
}

/* Every pairing of the edges of the range, and then the pattern. */
static struct pair operands(uint32_t index, uint64_t mask)
{
    const uint64_t edges[EDGE_COUNT] = {mask, 0, 1, mask / 2, mask / 2 + 1};
    if (index < EDGE_COUNT * EDGE_COUNT)
        return (struct pair){edges[index / EDGE_COUNT], edges[index % EDGE_COUNT]};
    uint64_t a = (uint64_t)pattern_word(1, index) << 32 | pattern_word(2, index);
    uint64_t b = (uint64_t)pattern_word(3, index) << 32 | pattern_word(4, index);
    return (struct pair){a & mask, b & mask};
}

static bool expect_case(struct run *run, const void *context, size_t index, const void *results)
{
    unsigned bits = *(const unsigned *)context;
    uint64_t mask = UINT64_MAX >> (64 - bits);
    const struct results *found = results;
    struct results expected = reference(operands((uint32_t)index, mask), bits);
    for (size_t i = 0; i < COUNT_OF(operations); i++) {
        if (!expect_word(run, operations[i], index, found->values[i], expected.values[i] & mask))
            return false;
    }
    return true;
}

void integer_test(struct run *run, struct shader shader, unsigned bits)
{
    struct pair *pairs = ARENA_ARRAY(run->arena, struct pair, SPREAD_CASE_COUNT);
    for (uint32_t i = 0; i < SPREAD_CASE_COUNT; i++)
        pairs[i] = operands(i, UINT64_MAX >> (64 - bits));
    spread_test(run, &(struct spread){shader, pairs, sizeof(*pairs), sizeof(struct results),
                                      expect_case, &bits});
}

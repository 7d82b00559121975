#include "daemon/probe/kernels/common/integer.h"

enum {
    GROUP_SIZE = 64,
    PAIR_COUNT = 1024,
    EDGE_COUNT = 5,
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

void integer_test(struct run *run, struct shader shader, unsigned bits)
{
    uint64_t mask = UINT64_MAX >> (64 - bits);
    struct pair *pairs = ARENA_ARRAY(run->arena, struct pair, PAIR_COUNT);
    for (uint32_t i = 0; i < PAIR_COUNT; i++)
        pairs[i] = operands(i, mask);

    struct job job = {.shader = shader,
                      .input = pairs,
                      .input_size = PAIR_COUNT * sizeof(*pairs),
                      .output_size = PAIR_COUNT * sizeof(struct results),
                      .group_count = PAIR_COUNT / GROUP_SIZE};
    const struct results *found = compute_run(run, &job);
    for (size_t i = 0; found && i < PAIR_COUNT; i++) {
        struct results expected = reference(pairs[i], bits);
        for (size_t j = 0; j < COUNT_OF(operations); j++) {
            if (!expect_word(run, operations[j], i, found[i].values[j], expected.values[j] & mask))
                return;
        }
    }
}

/* A size or count that knows which specialization constants it rests on. Arithmetic
 * stops at the largest number, which no device offers. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct amount {
    uint64_t value;
    /* A bit for each of the module's specialization constants; the last stands for all further. */
    uint64_t constants;
    bool unknown; /* it could not be worked out */
};

static inline struct amount amount_of(uint64_t value)
{
    return (struct amount){.value = value};
}

/* `value`, resting on all that both rest on. */
static inline struct amount amount_from(uint64_t value, struct amount left, struct amount right)
{
    return (struct amount){value, left.constants | right.constants, left.unknown || right.unknown};
}

static inline struct amount amount_add(struct amount left, struct amount right)
{
    uint64_t sum;
    bool overflowed = __builtin_add_overflow(left.value, right.value, &sum);
    return amount_from(overflowed ? UINT64_MAX : sum, left, right);
}

static inline struct amount amount_times(struct amount left, struct amount right)
{
    uint64_t product;
    bool overflowed = __builtin_mul_overflow(left.value, right.value, &product);
    return amount_from(overflowed ? UINT64_MAX : product, left, right);
}

static inline struct amount amount_max(struct amount left, struct amount right)
{
    return amount_from(left.value > right.value ? left.value : right.value, left, right);
}

static inline struct amount amount_round_up(struct amount amount, uint64_t multiple)
{
    uint64_t rest = multiple ? amount.value % multiple : 0;
    return amount_add(amount, amount_of(rest ? multiple - rest : 0));
}

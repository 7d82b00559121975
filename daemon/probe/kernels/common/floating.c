/* Operands use every bit of the significand, so most results are rounded, and Vulkan
 * lets a device round either way and fuse a multiply-add or not. Integers of 128 bits
 * give the exact results, and from those the least and the greatest legal one. */
#include "daemon/probe/kernels/common/floating.h"

#include <math.h>

#include "daemon/probe/kernels/common/spread.h"

const struct withdrawal fp16_withdrawals[] = {
    {.name = "shaderFloat16"},
    {.name = "VK_AMD_gpu_shader_half_float"},
    {.name = "shaderBufferFloat16AtomicAdd"},
    {.name = "shaderSharedFloat16AtomicAdd"},
    {.name = "measured.fp16Throughput"},
};

__extension__ typedef __int128 exact;

enum {
    A,
    B,
    C,
    D,
    VALUE_COUNT, /* of operands, and of results */
};

static const char *const operations[VALUE_COUNT] = {"add", "multiply", "multiply-add", "maximum"};

/* Operand i is values[i] times 2 to the exponents[i]. Those of a, b and c * d agree. */
struct operands {
    exact values[VALUE_COUNT];
    int exponents[VALUE_COUNT];
};

static exact digits_of(int precision, uint32_t seed, uint32_t index, bool plain)
{
    uint64_t bits = (uint64_t)pattern_word(seed, index) << 32 | pattern_word(seed + 8, index);
    exact value = (exact)(((plain ? 0 : bits) | UINT64_C(1) << 63) >> (64 - precision));
    return bits & 1 ? -value : value;
}

/* The size of a keeps clear of those of b and c * d, so that no sum cancels to a
 * subnormal number, which a device may flush. Every fourth product is exact, and
 * leaves no freedom in its last bit. */
static struct operands operands_of(const struct floating_type *type, uint32_t index)
{
    static const int b_shifts[] = {0, 1, 5, 6};
    int precision = type->precision;
    exact unit = (exact)1 << (precision - 1);
    int c_exponent = pattern_signed(5, index, type->exponent_bound) - (precision - 1);
    int d_exponent = pattern_signed(6, index, type->exponent_bound) - (precision - 1);
    int b_shift = b_shifts[pattern_word(7, index) % COUNT_OF(b_shifts)];
    return (struct operands){
        {digits_of(precision, 1, index, false) * unit * 8,
         digits_of(precision, 2, index, false) * (unit << b_shift),
         digits_of(precision, 3, index, false),
         digits_of(precision, 4, index, pattern_word(8, index) % 4 == 0)},
        {c_exponent + d_exponent, c_exponent + d_exponent, c_exponent, d_exponent}};
}

static exact round_down(exact value, int precision)
{
    exact size = value < 0 ? -value : value;
    uint64_t high = (uint64_t)(size >> 64);
    int length = high ? 128 - __builtin_clzll(high) : 64 - __builtin_clzll((uint64_t)size | 1);
    return length > precision ? value & -((exact)1 << (length - precision)) : value;
}

static exact round_up(exact value, int precision)
{
    return -round_down(-value, precision);
}

static bool expect_lane(struct run *run, const struct floating_type *type, size_t index,
                        const double found[VALUE_COUNT])
{
    struct operands operands = operands_of(type, (uint32_t)index);
    int precision = type->precision;
    exact a = operands.values[A];
    exact b = operands.values[B];
    exact product = operands.values[C] * operands.values[D];
    exact greater = a > b ? a : b;
    const exact lows[] = {a + b, product, round_down(product, precision) + a, greater};
    const exact highs[] = {a + b, product, round_up(product, precision) + a, greater};
    for (size_t i = 0; i < VALUE_COUNT; i++) {
        double least = ldexp((double)round_down(lows[i], precision), operands.exponents[A]);
        double most = ldexp((double)round_up(highs[i], precision), operands.exponents[A]);
        if (!expect_between(run, operations[i], index, found[i], least, most))
            return false;
    }
    return true;
}

static bool expect_case(struct run *run, const void *context, size_t index, const void *results)
{
    const struct floating_type *type = context;
    for (size_t lane = 0; lane < type->lanes; lane++) {
        double found[VALUE_COUNT];
        for (size_t i = 0; i < VALUE_COUNT; i++) {
            size_t at = i * type->lanes + lane;
            found[i] = type->wide ? ((const double *)results)[at] : ((const float *)results)[at];
        }
        if (!expect_lane(run, type, index * type->lanes + lane, found))
            return false;
    }
    return true;
}

void floating_test(struct run *run, const struct floating_type *type)
{
    size_t case_size = VALUE_COUNT * type->lanes * (type->wide ? sizeof(double) : sizeof(float));
    void *numbers = arena_array(run->arena, SPREAD_CASE_COUNT, case_size);
    for (size_t index = 0; index < SPREAD_CASE_COUNT * type->lanes; index++) {
        struct operands operands = operands_of(type, (uint32_t)index);
        for (size_t i = 0; i < VALUE_COUNT; i++) {
            size_t at = (index / type->lanes * VALUE_COUNT + i) * type->lanes + index % type->lanes;
            double number = ldexp((double)operands.values[i], operands.exponents[i]);
            if (type->wide)
                ((double *)numbers)[at] = number;
            else
                ((float *)numbers)[at] = (float)number;
        }
    }
    spread_test(run,
                &(struct spread){type->shader, numbers, case_size, case_size, expect_case, type});
}

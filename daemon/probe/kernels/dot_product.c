/* Dot products of four packed bytes, as quantized inference uses them. */
#include "daemon/probe/kernels/common/spread.h"

#include "shaders/dot_product.comp.h"

static const struct withdrawal withdrawals[] = {
    {.name = "shaderIntegerDotProduct"},
    {.name = "VK_KHR_shader_integer_dot_product"},
    {.name = "integerDotProduct4x8BitPackedUnsignedAccelerated"},
    {.name = "integerDotProduct4x8BitPackedSignedAccelerated"},
    {.name = "integerDotProduct4x8BitPackedMixedSignednessAccelerated"},
    {.name = "integerDotProductAccumulatingSaturating4x8BitPackedUnsignedAccelerated"},
    {.name = "integerDotProductAccumulatingSaturating4x8BitPackedSignedAccelerated"},
    {.name = "integerDotProductAccumulatingSaturating4x8BitPackedMixedSignednessAccelerated"},
};

struct operands {
    uint32_t a, b;
    int32_t sum;
};

struct results {
    uint32_t both_signed, both_unsigned, mixed, saturated;
};

static int32_t byte_of(uint32_t word, unsigned index, bool is_signed)
{
    int32_t byte = (int32_t)(word >> 8 * index & 0xff);
    return is_signed && byte > INT8_MAX ? byte - 256 : byte;
}

static int32_t dot(const struct operands *operands, bool signed_a, bool signed_b)
{
    int32_t sum = 0;
    for (unsigned i = 0; i < 4; i++)
        sum += byte_of(operands->a, i, signed_a) * byte_of(operands->b, i, signed_b);
    return sum;
}

static bool expect_case(struct run *run, const void *cases, size_t index, const void *results)
{
    const struct operands *operands = (const struct operands *)cases + index;
    const struct results *found = results;
    int32_t product = dot(operands, true, true);
    int32_t saturated;
    if (__builtin_add_overflow(product, operands->sum, &saturated))
        saturated = product < 0 ? INT32_MIN : INT32_MAX;
    return expect_word(run, "signed", index, found->both_signed, (uint32_t)product) &&
           expect_word(run, "unsigned", index, found->both_unsigned,
                       (uint32_t)dot(operands, false, false)) &&
           expect_word(run, "mixed", index, found->mixed, (uint32_t)dot(operands, true, false)) &&
           expect_word(run, "saturating", index, found->saturated, (uint32_t)saturated);
}

static void test(struct run *run)
{
    const int32_t sums[] = {0, -1000, INT32_MAX - 1000, INT32_MIN + 1000};
    struct operands *operands = ARENA_ARRAY(run->arena, struct operands, SPREAD_CASE_COUNT);
    for (uint32_t i = 0; i < SPREAD_CASE_COUNT; i++) {
        operands[i] =
            (struct operands){pattern_word(1, i), pattern_word(2, i), sums[i % COUNT_OF(sums)]};
    }
    spread_test(run, &(struct spread){SHADER(dot_product_comp), operands, sizeof(*operands),
                                      sizeof(struct results), expect_case, operands});
}

const struct kernel kernel_dot_product = {test, .needs = CAN_DOT_PRODUCT, WITHDRAWS(withdrawals)};

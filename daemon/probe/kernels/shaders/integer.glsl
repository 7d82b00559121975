// Integer arithmetic, in the order of integer.c. The includer defines BITS,
// UNSIGNED and SIGNED. Operands and results are two words each, low word first.
#define RESULT_WORDS 24
#include "spread.glsl"

UNSIGNED load(uint index)
{
#if BITS == 64
    return packUint2x32(uvec2(inputs[2 * index], inputs[2 * index + 1]));
#else
    return UNSIGNED(inputs[2 * index]);
#endif
}

void store(uint operation, UNSIGNED value)
{
#if BITS == 64
    uvec2 words = unpackUint2x32(value);
#else
    uvec2 words = uvec2(value, 0);
#endif
    emit(2 * operation, words.x);
    emit(2 * operation + 1, words.y);
}

void main()
{
    UNSIGNED a = load(2 * case_index());
    UNSIGNED b = load(2 * case_index() + 1);
    UNSIGNED shift = b & UNSIGNED(BITS - 1);
    // Positive as a signed number too, so that no division is undefined.
    UNSIGNED divisor = (b >> UNSIGNED(BITS / 2)) | UNSIGNED(1);

    store(0, a + b);
    store(1, a - b);
    store(2, a * b);
    store(3, a / divisor);
    store(4, a % divisor);
    store(5, UNSIGNED(SIGNED(a) / SIGNED(divisor)));
    store(6, a << shift);
    store(7, a >> shift);
    store(8, UNSIGNED(SIGNED(a) >> shift));
    store(9, (a & b) ^ (~a | divisor));
    store(10, UNSIGNED(min(SIGNED(a), SIGNED(b))));
    store(11, max(a, b));
    finish();
}

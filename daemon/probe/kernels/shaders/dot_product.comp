#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_spirv_intrinsics : require

// Dot products of four bytes packed in a word. glslang 12 has no functions for
// them, so they are declared by opcode, with the capabilities DotProduct (6019)
// and DotProductInput4x8BitPacked (6018).
#define RESULT_WORDS 4
#include "spread.glsl"

#define DOT_PRODUCT(opcode) \
    spirv_instruction(extensions = ["SPV_KHR_integer_dot_product"], \
                      capabilities = [6018, 6019], id = opcode)

DOT_PRODUCT(4450) int signed_dot(uint a, uint b, spirv_literal int format);
DOT_PRODUCT(4451) uint unsigned_dot(uint a, uint b, spirv_literal int format);
DOT_PRODUCT(4452) int mixed_dot(uint a, uint b, spirv_literal int format);
DOT_PRODUCT(4453) int saturating_dot(uint a, uint b, int sum, spirv_literal int format);

const int four_bytes = 0;

void main()
{
    uint index = case_index();
    uint a = inputs[3 * index];
    uint b = inputs[3 * index + 1];
    int sum = int(inputs[3 * index + 2]);
    emit(0, uint(signed_dot(a, b, four_bytes)));
    emit(1, unsigned_dot(a, b, four_bytes));
    emit(2, uint(mixed_dot(a, b, four_bytes)));
    emit(3, uint(saturating_dot(a, b, sum, four_bytes)));
    finish();
}

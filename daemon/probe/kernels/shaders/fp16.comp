#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_shader_explicit_arithmetic_types_float16 : require

// Arithmetic on pairs of halves, which many devices run as one instruction.
#include "buffers.glsl"

layout(local_size_x = 64) in;

f16vec2 load(uint operand)
{
    uint index = gl_GlobalInvocationID.x * 8 + operand;
    return f16vec2(uintBitsToFloat(inputs[index]), uintBitsToFloat(inputs[index + 4]));
}

void store(uint operation, f16vec2 value)
{
    uint index = gl_GlobalInvocationID.x * 8 + operation;
    outputs[index] = floatBitsToUint(float(value.x));
    outputs[index + 4] = floatBitsToUint(float(value.y));
}

void main()
{
    f16vec2 a = load(0);
    f16vec2 b = load(1);
    f16vec2 c = load(2);
    f16vec2 d = load(3);
    store(0, a + b);
    store(1, c * d);
    store(2, fma(c, d, a));
    store(3, max(a, b));
}

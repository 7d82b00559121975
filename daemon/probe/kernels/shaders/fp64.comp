#version 450
#extension GL_GOOGLE_include_directive : require

#include "buffers.glsl"

layout(local_size_x = 64) in;

double load(uint operand)
{
    uint index = 2 * (gl_GlobalInvocationID.x * 4 + operand);
    return packDouble2x32(uvec2(inputs[index], inputs[index + 1]));
}

void store(uint operation, double value)
{
    uint index = 2 * (gl_GlobalInvocationID.x * 4 + operation);
    uvec2 words = unpackDouble2x32(value);
    outputs[index] = words.x;
    outputs[index + 1] = words.y;
}

void main()
{
    double a = load(0);
    double b = load(1);
    double c = load(2);
    double d = load(3);
    store(0, a + b);
    store(1, c * d);
    store(2, fma(c, d, a));
    store(3, max(a, b));
}

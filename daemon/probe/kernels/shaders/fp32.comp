#version 450
#extension GL_GOOGLE_include_directive : require

// The product of two square matrices, which stand one after the other, row by row.
#include "buffers.glsl"

layout(local_size_x = 64) in;
layout(constant_id = 0) const uint side = 64;

void main()
{
    uint row = gl_GlobalInvocationID.x / side;
    uint column = gl_GlobalInvocationID.x % side;
    float sum = 0;
    for (uint i = 0; i < side; i++) {
        float left = uintBitsToFloat(inputs[row * side + i]);
        float right = uintBitsToFloat(inputs[(side + i) * side + column]);
        sum += left * right;
    }
    outputs[gl_GlobalInvocationID.x] = floatBitsToUint(sum);
}

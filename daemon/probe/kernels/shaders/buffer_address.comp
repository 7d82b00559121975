#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_buffer_reference : require
#extension GL_EXT_buffer_reference_uvec2 : require

// Follows a list from the first address of its input, and stores the sum of the
// values through the second. struct link in buffer_address.c is an element.
#include "buffers.glsl"

layout(local_size_x = 64) in;
layout(constant_id = 0) const uint hop_count = 1;

layout(buffer_reference, buffer_reference_align = 8, std430) readonly buffer Link {
    uvec2 next;
    uint value;
};
layout(buffer_reference, buffer_reference_align = 4, std430) writeonly buffer Sum {
    uint value;
};

uvec2 address(uint which)
{
    uint index = 4 * gl_GlobalInvocationID.x + 2 * which;
    return uvec2(inputs[index], inputs[index + 1]);
}

void main()
{
    uvec2 next = address(0);
    uint sum = 0;
    for (uint i = 0; i < hop_count; i++) {
        sum += Link(next).value;
        next = Link(next).next;
    }
    Sum(address(1)).value = sum;
}

#version 450
#extension GL_GOOGLE_include_directive : require

// descriptor_sets.c moves sets 2 and 3 to the middle and the end of the device's range.
#include "buffers.glsl"

layout(local_size_x = 1) in;

layout(set = 1, binding = 0) uniform First {
    uint first;
};
layout(set = 2, binding = 0) uniform Middle {
    uint middle;
};
layout(set = 3, binding = 0) uniform Last {
    uint last;
};

void main()
{
    outputs[0] = first;
    outputs[1] = middle;
    outputs[2] = last;
}

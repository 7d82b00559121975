#version 450
#extension GL_GOOGLE_include_directive : require

#include "buffers.glsl"

// Push constants may only be indexed uniformly, so a workgroup is one invocation.
layout(local_size_x = 1) in;
layout(constant_id = 0) const uint word_count = 32;

layout(push_constant, std430) uniform Pushed {
    uint words[word_count];
};

void main()
{
    outputs[gl_WorkGroupID.x] = words[gl_WorkGroupID.x];
}

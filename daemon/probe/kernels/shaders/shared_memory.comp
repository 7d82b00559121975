#version 450
#extension GL_GOOGLE_include_directive : require

// Each workgroup reverses its share of the input through all of shared memory.
#include "buffers.glsl"

layout(local_size_x = 128) in;
layout(constant_id = 0) const uint word_count = 4096;

shared uint words[word_count];

void main()
{
    uint first = gl_WorkGroupID.x * word_count;
    for (uint i = gl_LocalInvocationIndex; i < word_count; i += gl_WorkGroupSize.x)
        words[i] = inputs[first + i];
    barrier();
    for (uint i = gl_LocalInvocationIndex; i < word_count; i += gl_WorkGroupSize.x)
        outputs[first + i] = words[word_count - 1 - i];
}

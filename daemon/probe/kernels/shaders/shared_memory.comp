#version 450
#extension GL_GOOGLE_include_directive : require

// Each workgroup fills all of its shared memory with a pattern of its own and
// reads it in reverse, and then does the same with the complement. The pattern's
// part that differs between workgroups cancels out, so all have the same digests.
#include "buffers.glsl"

layout(local_size_x = 128) in;
layout(constant_id = 0) const uint word_count = 4096;

shared uint words[word_count];

uint round_trip(uint salt, uint digest)
{
    for (uint i = gl_LocalInvocationIndex; i < word_count; i += gl_WorkGroupSize.x)
        words[i] = i * 0x85ebca6bu ^ salt;
    barrier();
    for (uint i = gl_LocalInvocationIndex; i < word_count; i += gl_WorkGroupSize.x)
        digest = ((digest << 5 | digest >> 27) ^ words[word_count - 1 - i] ^ salt) * 0x9e3779b1u;
    barrier();
    return digest;
}

void main()
{
    uint salt = inputs[gl_WorkGroupID.x];
    outputs[gl_GlobalInvocationID.x] =
        round_trip(~salt, round_trip(salt, 0)) + gl_GlobalInvocationID.x;
}

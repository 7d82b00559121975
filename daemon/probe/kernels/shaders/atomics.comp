#version 450
#extension GL_GOOGLE_include_directive : require

// Every invocation folds its input into the counters, in the order of atomics.c.
#include "buffers.glsl"

layout(local_size_x = 64) in;

shared uint group_sum;

void main()
{
    uint value = inputs[gl_GlobalInvocationID.x];
    atomicAdd(outputs[0], value);
    atomicMin(outputs[1], value);
    atomicMax(outputs[2], value);
    atomicXor(outputs[3], value);
    // Exactly one invocation wins the swap.
    if (atomicCompSwap(outputs[4], 0, 1) == 0)
        atomicAdd(outputs[5], 1);

    if (gl_LocalInvocationIndex == 0)
        group_sum = 0;
    barrier();
    atomicAdd(group_sum, value);
    barrier();
    if (gl_LocalInvocationIndex == 0)
        atomicAdd(outputs[6], group_sum);
}

// Each workgroup adds up its inputs atomically, in its own element of the output.
// The includer defines TYPE, and IN_SHARED_MEMORY to add there instead.
layout(local_size_x = 64) in;

layout(set = 0, binding = 0, std430) readonly buffer Inputs {
    TYPE inputs[];
};
layout(set = 0, binding = 1, std430) buffer Outputs {
    TYPE sums[];
};

#ifdef IN_SHARED_MEMORY
shared TYPE sum;

void main()
{
    if (gl_LocalInvocationIndex == 0)
        sum = TYPE(0);
    barrier();
    atomicAdd(sum, inputs[gl_GlobalInvocationID.x]);
    barrier();
    if (gl_LocalInvocationIndex == 0)
        sums[gl_WorkGroupID.x] = sum;
}
#else
void main()
{
    atomicAdd(sums[gl_WorkGroupID.x], inputs[gl_GlobalInvocationID.x]);
}
#endif

// Reverses an array of the includer's ELEMENT, adding one to each. Neighbours in a
// word are written by different invocations, and every fifth is not written at all.
#pragma use_storage_buffer

layout(local_size_x = 64) in;

layout(set = 0, binding = 0, std430) readonly buffer Inputs {
    ELEMENT inputs[];
};
layout(set = 0, binding = 1, std430) writeonly buffer Outputs {
    ELEMENT outputs[];
};

void main()
{
    uint count = gl_NumWorkGroups.x * gl_WorkGroupSize.x;
    uint index = gl_LocalInvocationIndex * gl_NumWorkGroups.x + gl_WorkGroupID.x;
    if (index % 5 != 4)
        outputs[index] = ELEMENT(uint(inputs[count - 1 - index]) + 1);
}

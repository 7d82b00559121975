#version 450

// One workgroup of any shape. Each invocation fetches what the opposite one wrote
// before a barrier, so all of them must run, and run together.
layout(local_size_x_id = 0, local_size_y_id = 1, local_size_z_id = 2) in;
layout(constant_id = 3) const uint count = 1;

layout(set = 0, binding = 0, std430) readonly buffer Inputs {
    uint inputs[];
};
layout(set = 0, binding = 1, std430) coherent buffer Outputs {
    uint outputs[];
};

void main()
{
    uvec3 place = gl_LocalInvocationID;
    uint index = (place.z * gl_WorkGroupSize.y + place.y) * gl_WorkGroupSize.x + place.x;
    outputs[count + index] = inputs[gl_LocalInvocationIndex];
    memoryBarrierBuffer();
    barrier();
    outputs[index] = outputs[2 * count - 1 - index];
}

#version 450
#extension GL_EXT_shader_16bit_storage : require
#pragma use_storage_buffer

// Halves that are stored as such and computed with as floats, as a model's weights are.
layout(local_size_x = 64) in;

layout(set = 0, binding = 0, std430) readonly buffer Inputs {
    float16_t inputs[];
};
layout(set = 0, binding = 1, std430) writeonly buffer Outputs {
    float16_t outputs[];
};

void main()
{
    uint index = gl_GlobalInvocationID.x;
    outputs[index] = float16_t(float(inputs[index]) * -2);
}

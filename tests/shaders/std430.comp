#version 450
// vulkan1.1
#extension GL_EXT_scalar_block_layout : require
layout(local_size_x = 1) in;
layout(binding = 0) buffer Data { float values[]; };
layout(binding = 1, std430) uniform Table { float weights[8]; };

void main()
{
    values[0] = weights[7];
}

#version 450
// vulkan1.1
#extension GL_EXT_scalar_block_layout : require
layout(local_size_x = 1) in;
layout(binding = 0, scalar) buffer Data { vec3 points[]; };

void main()
{
    points[0] = points[1];
}

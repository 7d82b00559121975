#version 450
// vulkan1.1
#extension GL_EXT_shader_explicit_arithmetic_types : require
layout(local_size_x = 1) in;
layout(binding = 0) buffer Data { float16_t values[]; };

void main()
{
    values[0] = values[1] * values[2];
}

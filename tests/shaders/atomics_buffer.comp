#version 450
// vulkan1.1
#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
#extension GL_EXT_shader_atomic_int64 : require
#extension GL_EXT_shader_atomic_float : require
layout(local_size_x = 64) in;
layout(binding = 0) buffer Data { uint64_t total; float sum; };

void main()
{
    atomicAdd(total, 1ul);
    atomicAdd(sum, 1.0);
}

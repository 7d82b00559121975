#version 450
// vulkan1.1
#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
#extension GL_EXT_shader_atomic_int64 : require
#extension GL_EXT_shader_atomic_float : require
#extension GL_EXT_shader_atomic_float2 : require
layout(local_size_x = 64) in;
shared uint64_t total;
shared float most;

void main()
{
    atomicAdd(total, 1ul);
    atomicMax(most, 1.0);
    atomicExchange(most, 2.0);
}

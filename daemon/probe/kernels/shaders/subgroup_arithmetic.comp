#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_KHR_shader_subgroup_arithmetic : require

#include "subgroup.glsl"

uvec4 operate(uint value)
{
    return uvec4(subgroupAdd(value), subgroupInclusiveAdd(value), subgroupMax(value),
                 subgroupXor(value));
}

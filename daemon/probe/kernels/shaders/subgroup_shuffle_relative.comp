#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_KHR_shader_subgroup_shuffle_relative : require

#include "subgroup.glsl"

uvec4 operate(uint value)
{
    return uvec4(subgroupShuffleDown(value, 1), subgroupShuffleUp(value, 1), 0, 0);
}

#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_KHR_shader_subgroup_clustered : require

#include "subgroup.glsl"

uvec4 operate(uint value)
{
    return uvec4(subgroupClusteredAdd(value, 2), subgroupClusteredAdd(value, 4), 0, 0);
}

#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_KHR_shader_subgroup_vote : require

#include "subgroup.glsl"

uvec4 operate(uint value)
{
    bool rare = value % 16 == 0;
    return uvec4(subgroupAny(rare), subgroupAll(!rare), subgroupAllEqual(rare),
                 subgroupAllEqual(value));
}

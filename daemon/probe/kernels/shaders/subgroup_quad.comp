#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_KHR_shader_subgroup_quad : require

#include "subgroup.glsl"

uvec4 operate(uint value)
{
    return uvec4(subgroupQuadSwapHorizontal(value), subgroupQuadSwapVertical(value),
                 subgroupQuadSwapDiagonal(value), subgroupQuadBroadcast(value, 2));
}

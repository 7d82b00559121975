#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_KHR_shader_subgroup_ballot : require

#include "subgroup.glsl"

uvec4 operate(uint value)
{
    uvec4 odd = subgroupBallot(value % 2 == 1);
    return uvec4(odd.x, odd.y, subgroupBallotBitCount(odd), subgroupBroadcastFirst(value));
}

#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_KHR_shader_subgroup_shuffle : require

#include "subgroup.glsl"

uvec4 operate(uint value)
{
    return uvec4(subgroupShuffleXor(value, 1), subgroupShuffle(value, gl_SubgroupInvocationID / 2),
                 0, 0);
}

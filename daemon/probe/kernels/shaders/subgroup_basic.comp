#version 450
#extension GL_GOOGLE_include_directive : require

#include "subgroup.glsl"

uvec4 operate(uint value)
{
    subgroupBarrier();
    return uvec4(subgroupElect(), value, 0, 0);
}

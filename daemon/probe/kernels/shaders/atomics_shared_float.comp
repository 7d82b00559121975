#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_shader_atomic_float : require

#define TYPE float
#define IN_SHARED_MEMORY
#include "atomic_sum.glsl"

#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require

#define BITS 64
#define UNSIGNED uint64_t
#define SIGNED int64_t
#include "integer.glsl"

#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_shader_explicit_arithmetic_types_int8 : require

#define BITS 8
#define UNSIGNED uint8_t
#define SIGNED int8_t
#include "integer.glsl"

#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_shader_explicit_arithmetic_types_int16 : require

#define BITS 16
#define UNSIGNED uint16_t
#define SIGNED int16_t
#include "integer.glsl"

#version 450
#extension GL_GOOGLE_include_directive : require

#define BITS 32
#define UNSIGNED uint
#define SIGNED int
#include "integer.glsl"

#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_shader_explicit_arithmetic_types_float16 : require

// Pairs of halves, which many devices run as one instruction. They travel as floats.
#define NUMBER f16vec2
#define RESULT_WORDS 8
#include "spread.glsl"

NUMBER load(uint operand)
{
    uint index = case_index() * 8 + 2 * operand;
    return NUMBER(uintBitsToFloat(inputs[index]), uintBitsToFloat(inputs[index + 1]));
}

void store(uint operation, NUMBER value)
{
    emit(2 * operation, floatBitsToUint(float(value.x)));
    emit(2 * operation + 1, floatBitsToUint(float(value.y)));
}

#include "floating.glsl"

#version 450
#extension GL_GOOGLE_include_directive : require

#define NUMBER float
#define RESULT_WORDS 4
#include "spread.glsl"

NUMBER load(uint operand)
{
    return uintBitsToFloat(inputs[case_index() * 4 + operand]);
}

void store(uint operation, NUMBER value)
{
    emit(operation, floatBitsToUint(value));
}

#include "floating.glsl"

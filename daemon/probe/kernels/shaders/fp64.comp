#version 450
#extension GL_GOOGLE_include_directive : require

#define NUMBER double
#define RESULT_WORDS 8
#include "spread.glsl"

NUMBER load(uint operand)
{
    uint index = case_index() * 8 + 2 * operand;
    return packDouble2x32(uvec2(inputs[index], inputs[index + 1]));
}

void store(uint operation, NUMBER value)
{
    uvec2 words = unpackDouble2x32(value);
    emit(2 * operation, words.x);
    emit(2 * operation + 1, words.y);
}

#include "floating.glsl"

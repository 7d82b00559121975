// Runs a few cases over and over, in enough workgroups to reach every compute
// unit; see common/spread.h. The includer defines RESULT_WORDS, and calls emit()
// for each word of its case's results, in order, and then finish().
#include "buffers.glsl"

layout(local_size_x = 64) in;
layout(constant_id = 0) const uint case_count = 64;

uint digest = 0;

uint case_index()
{
    return gl_GlobalInvocationID.x % case_count;
}

void emit(uint slot, uint word)
{
    if (gl_GlobalInvocationID.x < case_count)
        outputs[gl_GlobalInvocationID.x * RESULT_WORDS + slot] = word;
    digest = ((digest << 5 | digest >> 27) ^ word) * 0x9e3779b1u;
}

void finish()
{
    uint index = gl_GlobalInvocationID.x;
    outputs[case_count * RESULT_WORDS + index] = digest + index;
}

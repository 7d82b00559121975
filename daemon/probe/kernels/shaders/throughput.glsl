// Four independent chains of multiply-adds on the includer's VECTOR of four. The
// operands come from the buffer, so that no compiler can shorten a chain.
// struct operands and struct results in throughput.c are the two buffers.
layout(local_size_x = 128) in;

layout(set = 0, binding = 0, std430) readonly buffer Operands {
    uint rounds;
    float factor;
    float addend;
    float expected[128];
};
layout(set = 0, binding = 1, std430) writeonly buffer Results {
    float sums[128];
    uint disagreed;
};

void main()
{
    uint index = gl_LocalInvocationIndex;
    VECTOR times = VECTOR(factor);
    VECTOR plus = VECTOR(addend);
    VECTOR a = VECTOR(vec4(0, 1, 2, 3) + index);
    VECTOR b = VECTOR(vec4(4, 5, 6, 7) + index);
    VECTOR c = VECTOR(vec4(8, 9, 10, 11) + index);
    VECTOR d = VECTOR(vec4(12, 13, 14, 15) + index);
    for (uint i = 0; i < rounds; i++) {
        a = fma(fma(fma(fma(a, times, plus), times, plus), times, plus), times, plus);
        b = fma(fma(fma(fma(b, times, plus), times, plus), times, plus), times, plus);
        c = fma(fma(fma(fma(c, times, plus), times, plus), times, plus), times, plus);
        d = fma(fma(fma(fma(d, times, plus), times, plus), times, plus), times, plus);
    }

    vec4 all_four = vec4(a) + vec4(b) + vec4(c) + vec4(d);
    float sum = all_four.x + all_four.y + all_four.z + all_four.w;
    if (sum != expected[index])
        disagreed = 1;
    if (gl_WorkGroupID == gl_NumWorkGroups - 1)
        sums[index] = sum;
}

#version 450

// Checks a block of memory against one pattern while it writes the next. The
// structures are those of deep_memory.c.
layout(local_size_x = 128) in;
layout(constant_id = 0) const uint rounds = 64;

const uint sample_limit = 4;

struct Pattern {
    uint address_mask;
    uint walking_mask;
    uint even;
    uint odd;
};

layout(set = 0, binding = 1, std430) buffer Findings {
    uint finished;
    uint wrong_words;
    uint wrong_bits;
    uint sample_count;
    uvec4 samples[sample_limit];
};
layout(set = 0, binding = 2, std430) buffer Block {
    uvec4 cells[];
};
layout(push_constant, std430) uniform Step {
    Pattern checked;
    Pattern written;
    uint checked_bits;
    uint seed;
};

uvec4 words_of(Pattern pattern, uvec4 index)
{
    uvec4 address = (index + seed) * 0x85ebca6bu;
    address ^= address >> 15;
    uvec4 walking = uvec4(1) << (index + (index >> 5) & 31u);
    return address & pattern.address_mask ^ walking & pattern.walking_mask ^
           uvec2(pattern.even, pattern.odd).xyxy;
}

void main()
{
    Pattern before = checked;
    Pattern after = written;
    uint count = 0;
    uint bits = 0;
    uvec4 last_wrong = uvec4(0);
    uint cell = gl_WorkGroupID.x * gl_WorkGroupSize.x * rounds + gl_LocalInvocationIndex;
    for (uint i = 0; i < rounds; i++, cell += gl_WorkGroupSize.x) {
        uvec4 index = 4 * cell + uvec4(0, 1, 2, 3);
        uvec4 found = cells[cell];
        uvec4 expected = words_of(before, index);
        cells[cell] = words_of(after, index);
        for (uint j = 0; j < 4; j++) {
            uint difference = (found[j] ^ expected[j]) & checked_bits;
            bits |= difference;
            count += uint(difference != 0);
            last_wrong = difference != 0 ? uvec4(index[j], found[j], expected[j], 0) : last_wrong;
        }
    }

    if (count > 0) {
        atomicAdd(wrong_words, count);
        atomicOr(wrong_bits, bits);
        uint place = atomicAdd(sample_count, 1);
        if (place < sample_limit)
            samples[place] = last_wrong;
    }
    atomicAdd(finished, 1);
}

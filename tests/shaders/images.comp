#version 450
#extension GL_EXT_shader_atomic_float : require
layout(local_size_x = 1) in;
layout(binding = 0, rg16f) uniform image2D pairs;
layout(binding = 1, r32f) uniform image2D sums;
layout(binding = 2, rgba8ui) uniform uimageBuffer texels;

void main()
{
    imageStore(pairs, ivec2(0), vec4(imageLoad(texels, 0)));
    imageAtomicAdd(sums, ivec2(0), 1.0);
}

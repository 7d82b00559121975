#version 450

// Transposes an image and reverses its channels.
layout(local_size_x = 8, local_size_y = 8) in;

layout(set = 0, binding = 2, rgba8ui) readonly uniform uimage2D source;
layout(set = 0, binding = 3, rgba8ui) writeonly uniform uimage2D target;

void main()
{
    ivec2 position = ivec2(gl_GlobalInvocationID.xy);
    imageStore(target, position, imageLoad(source, position.yx).abgr);
}

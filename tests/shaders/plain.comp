#version 450
layout(local_size_x = 64, local_size_y = 2) in;
layout(binding = 0) buffer Data { uint words[]; };

void main()
{
    words[gl_GlobalInvocationID.x] += 1u;
}

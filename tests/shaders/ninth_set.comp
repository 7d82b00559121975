#version 450
layout(local_size_x = 1) in;
layout(set = 8, binding = 0) buffer Data { uint words[]; };

void main()
{
    words[0] = 1u;
}

#version 450
layout(local_size_x = 1) in;
layout(push_constant) uniform Push { layout(offset = 128) mat4 turn; float weights[3]; };
layout(binding = 0) buffer Data { float values[]; };

void main()
{
    values[0] = turn[3].w * weights[2];
}

#version 450

// In pixels of a 64 by 64 target. No edge passes through a pixel's centre.
const vec2 corners[3] = vec2[](vec2(4, 4), vec2(60.5, 4), vec2(4, 60.5));

layout(location = 0) flat out uint blue;

void main()
{
    gl_Position = vec4(corners[gl_VertexIndex] / 32 - 1, 0, 1);
    blue = 0x5a;
}

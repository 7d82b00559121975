#version 450

layout(location = 0) flat in uint blue;
layout(location = 0) out uvec4 color;

void main()
{
    color = uvec4(gl_FragCoord.xy, blue, 0xff);
}

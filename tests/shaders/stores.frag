#version 450
layout(binding = 0) buffer Data { uint hits; };
layout(binding = 1) uniform sampler2D picture;
layout(location = 5) out vec4 color;

void main()
{
    hits = 1u;
    color = textureGatherOffset(picture, vec2(0), ivec2(-20, 12));
}

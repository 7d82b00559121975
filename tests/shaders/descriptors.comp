#version 450
// The two blocks of binding 0 are one descriptor.
layout(local_size_x = 1) in;
layout(set = 0, binding = 0) buffer Floats { float values[]; };
layout(set = 0, binding = 0) buffer Words { uint words[]; };
layout(set = 0, binding = 1) buffer Parts { float part; } parts[20];
layout(set = 5, binding = 0) uniform sampler2D textures[3];
layout(set = 5, binding = 1) uniform sampler plain;
layout(set = 5, binding = 2) uniform texture2D bare;
layout(set = 5, binding = 3) uniform Table { vec4 rows[2048]; };

void main()
{
    values[0] = parts[19].part + textureLod(textures[2], vec2(0), 0.0).x + rows[words[1]].x +
                textureLod(sampler2D(bare, plain), vec2(0), 0.0).x;
}

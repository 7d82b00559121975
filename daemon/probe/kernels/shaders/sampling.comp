#version 450
#extension GL_GOOGLE_include_directive : require

// Each invocation samples at the position and level of detail that its input gives.
#include "buffers.glsl"

layout(local_size_x = 64) in;

layout(set = 0, binding = 2) uniform sampler2D picture;

void main()
{
    uint index = gl_GlobalInvocationID.x;
    uvec3 bits = uvec3(inputs[3 * index], inputs[3 * index + 1], inputs[3 * index + 2]);
    vec3 place = uintBitsToFloat(bits);
    outputs[index] = packUnorm4x8(textureLod(picture, place.xy, place.z));
}

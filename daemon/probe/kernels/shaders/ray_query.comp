#version 460
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_ray_query : require

// Sends a ray along z from each point of the input, and writes the struct hit of
// ray_query.c for the nearest triangle.
#include "buffers.glsl"

layout(local_size_x = 64) in;

layout(set = 0, binding = 2) uniform accelerationStructureEXT scene;

void main()
{
    uint index = gl_GlobalInvocationID.x;
    vec2 origin = uintBitsToFloat(uvec2(inputs[2 * index], inputs[2 * index + 1]));
    rayQueryEXT query;
    rayQueryInitializeEXT(query, scene, gl_RayFlagsOpaqueEXT, 0xff, vec3(origin, 0), 0,
                          vec3(0, 0, 1), 1000);
    while (rayQueryProceedEXT(query)) {
    }

    uvec3 hit = uvec3(0);
    if (rayQueryGetIntersectionTypeEXT(query, true) == gl_RayQueryCommittedIntersectionTriangleEXT)
        hit = uvec3(rayQueryGetIntersectionInstanceCustomIndexEXT(query, true),
                    rayQueryGetIntersectionPrimitiveIndexEXT(query, true),
                    round(16 * rayQueryGetIntersectionTEXT(query, true)));
    for (uint i = 0; i < 3; i++)
        outputs[3 * index + i] = hit[i];
}

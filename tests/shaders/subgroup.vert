#version 450
// vulkan1.1
#extension GL_KHR_shader_subgroup_quad : require
layout(location = 20) in vec4 place;
layout(location = 17) out mat2 turn;
layout(binding = 0) readonly buffer Data { float scale; };

void main()
{
    gl_Position = subgroupQuadSwapHorizontal(place) * scale;
    turn = mat2(1.0);
}

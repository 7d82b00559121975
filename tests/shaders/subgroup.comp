#version 450
// vulkan1.2
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_clustered : require
#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
#extension GL_EXT_shader_subgroup_extended_types_int64 : require
layout(local_size_x = 64) in;
layout(binding = 0) buffer Data { uint64_t sum; uint words[]; };

void main()
{
    sum = subgroupAdd(sum);
    words[0] = subgroupBroadcast(words[1], words[2]) + subgroupClusteredAdd(words[3], 4);
}

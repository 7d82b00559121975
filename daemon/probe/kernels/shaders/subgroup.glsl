// Each invocation reports four results of the includer's operate(), and where it
// ran: the mapping of invocations to subgroups is the device's to choose.
#extension GL_KHR_shader_subgroup_basic : require

#include "buffers.glsl"

layout(local_size_x = 128) in;

uvec4 operate(uint value);

void main()
{
    uint index = gl_LocalInvocationIndex;
    uvec4 results = operate(inputs[index]);
    for (uint i = 0; i < 4; i++)
        outputs[6 * index + i] = results[i];
    outputs[6 * index + 4] = gl_SubgroupID;
    outputs[6 * index + 5] = gl_SubgroupInvocationID;
}

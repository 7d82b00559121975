// The two buffers of every compute job. Other types travel as their bits, so that
// a kernel needs no storage feature beside the one that it tests.
layout(set = 0, binding = 0, std430) readonly buffer Inputs {
    uint inputs[];
};
layout(set = 0, binding = 1, std430) buffer Outputs {
    uint outputs[];
};

#version 450
// Every size rests on specialization constants, some through arithmetic.
layout(local_size_x_id = 0, local_size_y_id = 1) in;
layout(constant_id = 2) const int side = 16;
layout(constant_id = 3) const bool padded = false;
layout(constant_id = 4) const float gain = 1.5;
layout(binding = 0) buffer Data { float values[]; };

const int stride = padded ? side + 1 : side;
shared float tile[side * stride];
shared uint flags[gl_WorkGroupSize.x / 2 + 1];

void main()
{
    tile[gl_LocalInvocationIndex] = values[0] * gain;
    flags[0] = 1u;
    barrier();
    values[1] = tile[1] + float(flags[gl_LocalInvocationIndex]);
}

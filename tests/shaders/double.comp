#version 450
layout(local_size_x = 1) in;
layout(binding = 0) buffer Data { double values[]; };

void main()
{
    values[0] = values[1] * values[2];
}

#version 450
// A vec3 takes 16 bytes in an array, and the structure 32.
layout(local_size_x = 1) in;
layout(binding = 0) buffer Data { float values[]; };

struct Cell { float mass; vec3 place; };
shared vec3 points[100];
shared Cell cells[10];

void main()
{
    points[gl_WorkGroupID.x] = vec3(values[0]);
    cells[gl_WorkGroupID.x].mass = 1.0;
    values[1] = points[1].x + cells[1].mass;
}

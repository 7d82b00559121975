/* The test that the 8-bit and 16-bit storage kernels share. */
#pragma once

#include "daemon/probe/kernels/kernel.h"

/* `shader` includes shaders/narrow_storage.glsl, with elements of that many bits. */
bool narrow_storage_test(struct run *run, struct shader shader, unsigned bits);

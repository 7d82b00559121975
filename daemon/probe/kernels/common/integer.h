/* The test that the integer kernels share, at any width. */
#pragma once

#include "daemon/probe/kernels/kernel.h"

/* `shader` includes shaders/integer.glsl with that many BITS. */
void integer_test(struct run *run, struct shader shader, unsigned bits);

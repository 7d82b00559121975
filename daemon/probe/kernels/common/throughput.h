/* The measurement that the throughput kernels share. */
#pragma once

#include "daemon/probe/kernels/kernel.h"

/* `shader` includes shaders/throughput.glsl. */
void throughput_test(struct run *run, struct shader shader, enum measurement measurement);

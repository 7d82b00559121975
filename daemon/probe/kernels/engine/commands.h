/* Recording commands into `run->commands`, and submitting them. */
#pragma once

#include "daemon/probe/kernels/engine/run.h"

/* Starts a command buffer that sees everything submitted before it. */
bool commands_begin(struct run *run);

/* Orders all that is recorded after it behind all that was recorded before. */
void commands_barrier(struct run *run);

/* Submits, and waits until the host can read the results. */
bool commands_finish(struct run *run);
/* The same, with the time from the submission on, by the host's clock. */
bool commands_finish_timed(struct run *run, double *seconds);

/* The two halves of that, with semaphores, either of which may be VK_NULL_HANDLE.
 * Whatever is submitted must be waited for before the run ends. */
bool commands_submit(struct run *run, VkSemaphore wait, VkSemaphore signal, VkFence *fence);
bool commands_wait(struct run *run, VkFence fence);

/* Only waits, as long as commands_wait() does, and records nothing. */
VkResult commands_await(struct run *run, const struct device *device, VkFence fence);

/* What a runner keeps between calls: its cancellation, and the children
 * that outlived their SIGKILL because they are stuck inside the kernel's driver. */
#pragma once

#include <sys/types.h>

#include "daemon/runner/runner.h"

bool runner_is_cancelled(const struct runner *runner);
/* Becomes readable on cancellation. */
int runner_cancel_descriptor(const struct runner *runner);

void runner_add_stuck(struct runner *runner, const char *manifest, pid_t process);

/* Collects the children that have ended since, and returns one of `manifest` that has not, or 0. */
pid_t runner_find_stuck(struct runner *runner, const char *manifest);

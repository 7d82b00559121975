/* Running the probe from a command. A failure ends the program, and so does a signal to stop,
 * once the probe's children are gone. The handling of signals is left as it was found. */
#pragma once

#include "cli/command.h"
#include "daemon/runner/runner.h"

/* --probe-timeout. */
extern const struct option probing_options[];

/* With the timeout and the registry of the command line. */
struct runner_params probing_params(const struct call *call);

PbSnapshot *probing_probe(struct call *call, const struct runner_params *params);

/* As runner_validate(). */
void probing_validate(struct call *call, PbDriverView *const *views, size_t count,
                      uint64_t kernels);

/* The environment that confines a job to matched devices and their drivers. */
#pragma once

#include "client/base/message.h"
#include "daemon/host/confinement.h"

/* For the first `count` devices of `match`, which are on `node`. Ends the program if they
 * cannot be passed on. */
struct variables launch_environment(struct arena *arena, const PbNodeMatch *match, size_t count,
                                    const PbNode *node);

/* Commands for a POSIX shell. */
char *launch_environment_script(struct arena *arena, const struct variables *variables);

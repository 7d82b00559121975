/* Node names as a Slurm host list, such as gpu[01-04,07],login1. */
#pragma once

#include <gpucap/common.h>

#include "client/base/arena.h"

/* Sorted, since Slurm keeps no order. NULL if a name cannot be a host's. */
char *hostlist_compress(struct arena *arena, const char *const *names, size_t count,
                        gpucap_error *error);

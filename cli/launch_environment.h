/* The shell commands that pin a job to matched devices and their driver. */
#pragma once

#include <gpucap/common.h>

#include "client/base/message.h"

/* For the first `count` devices of `match`. NULL if a manifest's path cannot be
 * passed to the Vulkan loader. */
char *launch_environment(struct arena *arena, const PbNodeMatch *match, size_t count,
                         gpucap_error *error);

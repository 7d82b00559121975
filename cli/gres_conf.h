/* Nodes as the lines of Slurm's gres.conf, with a Type for each model of GPU. */
#pragma once

#include "cli/command.h"
#include "client/base/buffer.h"

/* Writes the node that --node names, or all, and the types that meet each workload.
 * False, after a warning, if some GPU got no line. */
bool gres_conf_write(struct call *call, struct buffer *out);

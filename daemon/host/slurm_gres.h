/* Which of this host's cards Slurm gave to the job that this process belongs to. */
#pragma once

#include <gpucap/common.h>

#include "client/base/arena.h"

/* The PCI addresses of the task's GPUs, in Slurm's order. None, without an error,
 * if Slurm gave it no GPU or this is no job of Slurm's. Runs `slurmd -G`, and fails
 * rather than guess where that cannot tell which card an index means. */
bool slurm_job_cards(struct arena *arena, char ***addresses, size_t *count, gpucap_error *error);

/* Whether this node has GPUs among its GRES. False too if slurmd cannot be asked. */
bool slurm_gives_out_gpus(struct arena *arena);

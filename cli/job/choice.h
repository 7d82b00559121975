/* Chooses a job's devices among the candidates, checking no more of them than it must. */
#pragma once

#include "cli/job/candidates.h"
#include "cli/job/demands.h"

/* The first `request->count` devices of the result are the choice. NULL, after saying on standard
 * error what speaks against each device, if too few fit. With `demands->kernels` 0 none is checked.
 */
const PbNodeMatch *choice_make(struct call *call, struct candidates *all,
                               const PbMatchRequest *request, const struct demands *demands);

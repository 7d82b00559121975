/* A short-lived arena inside a longer-lived one, for work that needs far more
 * memory than its result. */
#pragma once

#include "client/base/arena.h"

/* Calls `work` with a new arena, and then frees it. If memory runs out in either
 * arena, control leaves through `outer`'s guard and nothing leaks. */
void scratch_run(struct arena *outer, void (*work)(struct arena *scratch, void *context),
                 void *context);

/* Slurm's ranges of names, such as gpu[01-04,07] and rack[1-2]-n[1-8]. */
#pragma once

#include <stdint.h>

#include "client/base/arena.h"

/* How many names `text` stands for, or UINT32_MAX if that many or more. 0 if it
 * holds no range, or a bracket that is not a range's. */
uint64_t name_ranges_count(const char *text);

/* Calls `found` with each of those names, which belong to `arena`. The count must not be 0. */
void name_ranges_expand(struct arena *arena, const char *text,
                        void (*found)(void *context, char *name), void *context);

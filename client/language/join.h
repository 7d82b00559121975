/* Joining two expressions as text, so that both must hold. */
#pragma once

#include "client/base/arena.h"

/* `first` comes from the user, and may be empty or wrong; `second` is sound, and has no `or`
 * outside brackets. Where `first` has stray brackets, which could pair with those put
 * around it, it is given back alone and so fails to compile. */
char *expression_join(struct arena *arena, const char *first, const char *second);

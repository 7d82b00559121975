/* Whether the library behind a manifest of gpucap's layer works here. The Vulkan loader passes
 * over an implicit layer that does not, in silence, and the job then sees every card. */
#pragma once

#include "client/base/arena.h"

/* What is wrong, as a clause that names the file; or NULL. */
const char *layer_library_problem(struct arena *arena, const char *manifest);

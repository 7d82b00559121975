/* A device's properties and features as rows to show, each beside what the
 * specification requires. The strings belong to the arena, the node or the program. */
#pragma once

#include "client/snapshot/node.h"

/* `search`, unless NULL or empty, keeps the facts whose name or structure holds
 * it, in any letter case. */
PbFactList *facts_of_view(struct arena *arena, const struct view *view, const char *search);

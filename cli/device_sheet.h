/* All that is known of one device, for people. */
#pragma once

#include "client/snapshot/node.h"

/* With `search`, only the facts and extensions whose names hold it. Returns how
 * many of those there were. */
size_t device_sheet_print(struct arena *arena, const struct view *view, const char *search);

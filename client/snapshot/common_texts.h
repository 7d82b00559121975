/* One copy in the process of the short texts that recur on every node, such as
 * /dev/dri/renderD128. They are never freed, so their room is fixed. Thread-safe. */
#pragma once

/* A lasting copy, or NULL if there is no room for it, in which case there never will be. */
const char *common_text(const char *text);

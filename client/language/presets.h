/* Built-in requirements of well-known programs: the files in presets/, whose first line
 * is a summary. */
#pragma once

#include <stddef.h>

struct preset {
    const char *name;
    const char *text;
};

/* By name; the last has none. */
extern const struct preset presets[];

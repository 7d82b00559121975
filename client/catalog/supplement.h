/* Adds what an older vk.xml lacks, from the files in supplement/, whose form
 * docs/catalog.md describes. */
#pragma once

#include "client/catalog/registry.h"

struct supplement_file {
    const char *name;
    const char *text;
};

/* By name; the last has none. */
extern const struct supplement_file supplement_files[];

/* Fails only on a mistake in the supplement, which stops the build. */
bool supplement_merge(struct registry *registry, gpucap_error *error);

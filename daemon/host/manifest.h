/* One driver manifest and the library that it names. */
#pragma once

#include <stdint.h>

#include "client/base/arena.h"

enum {
    MANIFEST_SIZE_LIMIT = 1 << 20
};

struct manifest {
    char *path;    /* absolute */
    char *library; /* as dlopen() takes it; "" if unknown */
    uint32_t api_version;
    /* Why the driver cannot be run, as the rest of a sentence about it; or NULL. */
    char *problem;
    bool other_architecture;
    /* Readable here, but not plain JSON, so that the loader may refuse it. */
    bool irregular;
};

/* Never fails: what is wrong is in `problem`. */
struct manifest *manifest_read(struct arena *arena, const char *path);

/* Whether the Vulkan loader can read it, which takes less than json_parse() does. */
bool manifest_is_plain_json(const char *data, size_t size);

/* The library_path of a driver's or a layer's manifest, as dlopen() takes it. */
char *manifest_resolve_library(struct arena *arena, const char *manifest, const char *library);

/* The file that the dynamic linker is likely to load for `library`, or NULL. */
char *manifest_find_library(struct arena *arena, const char *library);

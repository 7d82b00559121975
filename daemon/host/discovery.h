/* Finds driver manifests where the Vulkan loader looks for them. */
#pragma once

#include "daemon/host/manifest.h"

enum {
    DRIVER_LIMIT = 64
};

struct discovery {
    /* In the loader's order, each driver once, without those for other architectures. */
    struct manifest **manifests;
    size_t count;
    bool explicit;           /* the caller named them */
    const char *narrowed_by; /* an environment variable that hides drivers, or NULL */
    size_t excess;           /* manifests past DRIVER_LIMIT */
};

/* `manifests` are files or folders. None means those that the loader would find. */
struct discovery discover(struct arena *arena, const char *const *manifests, size_t count);

/* The installed drivers that are not among `found`, because a variable keeps the loader from them.
 */
struct discovery discover_hidden(struct arena *arena, const struct discovery *found);

/* Finds driver manifests where the Vulkan loader looks for them. */
#pragma once

#include "daemon/runner/manifest.h"
#include "daemon/runner/runner.h"

struct discovery {
    /* In the loader's order, each driver once, without those for other architectures. */
    struct manifest **manifests;
    size_t count;
    bool explicit;           /* the caller named them */
    const char *narrowed_by; /* an environment variable that hides drivers, or NULL */
    size_t excess;           /* manifests past RUNNER_DRIVER_LIMIT */
};

struct discovery discover(struct arena *arena, const struct runner_params *params);

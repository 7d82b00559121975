/* What NVIDIA's own driver and container runtime show of their state. */
#pragma once

#include "client/base/arena.h"

/* Such as "535.183.01". NULL if the module is not loaded. */
char *nvidia_module_version(struct arena *arena);

/* The version in the name of the file behind `library`. NULL if it is not NVIDIA's, or has none. */
char *nvidia_library_version(struct arena *arena, const char *library);

/* In a container that NVIDIA's runtime set up without Vulkan, its capabilities, which are "" by
 * default. Otherwise NULL. */
const char *nvidia_capabilities_without_graphics(void);

/* Whether the runtime was asked for all cards. It still leaves out one that it cannot reach. */
bool nvidia_all_were_promised(void);

/* The needs of shaders as a Vulkan Profile. */
#pragma once

#include "client/base/json_writer.h"
#include "client/catalog/catalog.h"

/* What the form could not hold, each as a sentence. They are in its description too. */
struct profile_losses {
    const char **items;
    size_t count;
};

/* A choice keeps those alternatives that a profile can state, which only asks for more.
 * A condition with none is left out. */
bool shaders_write_profile(struct json_writer *writer, const struct catalog *catalog,
                           const PbShaderNeeds *needs, const char *name,
                           struct profile_losses *losses, gpucap_error *error);

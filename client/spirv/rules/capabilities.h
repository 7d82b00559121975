/* The capabilities of the SPIR-V grammar that gpucap was built with. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct capability {
    const char *name;
    uint32_t number;
    const uint32_t *implied; /* what declaring it declares too */
    size_t implied_count;
};

/* A row for each name, so a number may have several. The last row has no name. */
extern const struct capability spirv_capabilities[];

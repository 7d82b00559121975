/* How vendors name themselves and number their drivers. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "client/base/arena.h"

/* A lower-case word such as "nvidia", or NULL for an unknown id. */
const char *vendor_name(uint32_t vendor_id);
bool vendor_id(const char *name, uint32_t *id);
/* The known names in turn; NULL past the last. */
const char *vendor_name_at(size_t index);

/* driverVersion as its vendor writes it. `driver_id` is a VkDriverId, or 0. */
char *vendor_driver_version(struct arena *arena, uint32_t vendor, uint32_t driver_id,
                            uint32_t version);
/* The same as numbers. Returns how many there are. */
size_t vendor_driver_parts(uint32_t vendor, uint32_t driver_id, uint32_t version,
                           uint32_t parts[4]);

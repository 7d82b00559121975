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

/* driverVersion, unpacked as its vendor packs it. `driver_id` is a VkDriverId, or 0. */
char *vendor_driver_version(struct arena *arena, uint32_t vendor, uint32_t driver_id,
                            uint32_t version);

/* The version that the vendor prints, from driverInfo; else `unpacked`. The packed number is
 * another one on AMD's driver and MoltenVK, and on NVIDIA's it wraps: 535.288 reads as 535.32.
 * Given its own result, it returns the same. */
const char *vendor_printed_version(struct arena *arena, uint32_t vendor, uint32_t driver_id,
                                   const char *info, const char *unpacked);

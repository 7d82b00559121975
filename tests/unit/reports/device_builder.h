/* Made-up devices for the tests of audits, differences and listings. All that
 * these functions make lives until builder_tear_down(). */
#pragma once

#include "tests/unit/unit.h"

#include "client/base/array.h"
#include "client/snapshot/inventory.h"

/* Vulkan's own numbers. */
enum {
    R8_UNORM = 9,
    R8_UINT = 13,
    RGBA8_UNORM = 37,
    NV12 = 1000156003,
    SAMPLED = 0x4,
    STORAGE = 0x8,
    COLOR_ATTACHMENT = 0x10
};

extern struct arena *arena;

int builder_set_up(void **state);
int builder_tear_down(void **state);

/* A Vulkan 1.`minor` device that has recorded its extensions, and has none. */
PbCapabilitySet *device_of(uint32_t minor);

/* Sets a fact, in the structure that "Structure.member" names or else in its first. */
void set_values(PbCapabilitySet *set, const char *name, const long double *values, size_t count);
#define SET(set, name, ...)                                                                        \
    set_values(set, name, (const long double[]){__VA_ARGS__},                                      \
               sizeof((const long double[]){__VA_ARGS__}) / sizeof(long double))

void add_extension(PbCapabilitySet *set, const char *name);
void add_part(PbCapabilitySet *set, PbPart part);
void add_format(PbCapabilitySet *set, uint32_t format, uint64_t optimal);
/* A supported 2D optimal image of 4096 by 4096 and 256 layers, with 1 and 4 samples. */
PbImageSupport *add_image(PbCapabilitySet *set, uint32_t format, uint32_t usage);

const struct capability_set *finish(PbCapabilitySet *set);

/* A passed device with one view, for a node's `devices`. */
PbDevice *device_with(const char *id, PbCapabilitySet *set);
void add_kernel(PbDevice *device, const char *name, PbKernelStatus status, const char *withdrawn);
/* `devices` ends with NULL, as does `nodes`. */
const gpucap_node *node_with(const char *name, PbDevice *const *devices);
const gpucap_inventory *inventory_with(const gpucap_node *const *nodes);
#define NODE(name, ...) node_with(name, (PbDevice *const[]){__VA_ARGS__, NULL})
#define INVENTORY(...) inventory_with((const gpucap_node *const[]){__VA_ARGS__, NULL})

/* Makes a large fleet by varying real snapshots, and measures the process. */
#pragma once

#include "client/language/condition.h"
#include "client/snapshot/inventory.h"

#define FIVE_CONDITIONS                                                                            \
    "memory.deviceLocal >= 16GiB and maxComputeSharedMemorySize >= 48KiB and shaderFloat16 and "   \
    "maxComputeWorkGroupSize[2] >= 64 and subgroupSupportedOperations has ARITHMETIC|SHUFFLE"

enum {
    DEVICES_PER_NODE = 8
};

struct variety {
    struct arena *arena;
    struct pool *pool;
    const PbSnapshot *real;
    const struct condition *conditions;
    const struct capability_set **sets;
    size_t set_count;
};

/* `path` holds snapshots one after another. The first gives each node its kernels and
 * measurements, and the others are the models for the capability sets. Every fact that
 * `conditions` test varies from set to set, mostly on the passing side. */
struct variety variety_new(const char *path, const struct condition *conditions, size_t set_count);
/* One more set, as after a driver's upgrade. */
void variety_add_set(struct variety *variety);
void variety_free(struct variety *variety);

/* A node whose devices have the sets of these numbers. One device in a hundred has failed.
 * Other readings come with each call, and the same names and UUIDs for the same number. */
PbNode *varied_node(const struct variety *variety, struct arena *arena, size_t number,
                    const size_t sets[DEVICES_PER_NODE]);
const gpucap_node *varied_node_build(const struct variety *variety, const PbNode *message);

/* With fewer sets than devices, one node in ten mixes two models. */
gpucap_inventory *varied_fleet(const struct variety *variety, size_t device_count);

size_t varied_node_number(const gpucap_node *node);
/* Of one thread's sequence, which is the same in each run. */
uint64_t random_below(uint64_t bound);

/* The calling thread's CPU time, without what the readings of it have taken. */
double processor_microseconds(void);
size_t heap_bytes(void);
gpucap_requirement *compile_or_exit(const char *expression);

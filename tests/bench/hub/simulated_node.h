/* Nodes made by varying one real snapshot, which answer by the protocol of sync.proto. */
#pragma once

#include "client/base/message.h"

enum {
    SIMULATED_DEVICES = 8
};

struct simulation {
    const PbNode *model;
    PbNamedCapabilitySet **sets; /* node N has set N modulo their number */
    size_t set_count;
    int64_t probe_interval_ms;
};

/* `snapshot` has one node with a device. */
struct simulation simulation_new(struct arena *arena, const PbSnapshot *snapshot, size_t set_count,
                                 int64_t probe_interval_ms);

/* Node `number` probes on the interval, each node at a time of its own, and its
 * timings, budgets and measurements differ each time. */
PbFleetUpdate *simulation_update(const struct simulation *simulation, struct arena *arena,
                                 uint32_t number, const char *cursor);

/* NULL if no set has that hash. */
const PbCapabilitySet *simulation_set(const struct simulation *simulation, const char *hash_text);

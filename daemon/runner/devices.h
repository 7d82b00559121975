/* Turns what each driver showed into the node's devices: finds each on the PCI
 * bus, gives it a stable id, and merges the views of one GPU. */
#pragma once

#include "daemon/host/host.h"
#include "daemon/runner/job.h"

/* A sighting, and which physical device it is of. */
struct placed {
    const struct job *job;
    const struct sighting *sighting;
    uint32_t vendor_id, device_id;
    bool cpu;
    char *address; /* on the PCI bus, or NULL */
    char *id;
};

struct placement {
    struct placed *items; /* by id */
    size_t count;
};

struct placement devices_place(struct arena *arena, struct job *const *jobs, size_t job_count,
                               const struct cards *cards);

/* Adds the devices and their groups to the only node of `snapshot`, and their
 * capability sets. Returns how many views were left out for the limits on a node. */
size_t devices_add(struct arena *arena, PbSnapshot *snapshot, const struct placement *placement,
                   const struct cards *cards);

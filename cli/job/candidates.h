/* The devices that a job's own environment shows, with all that speaks against each: the
 * scheduler's allocation, a daemon's cordons and failures, and the kernels run here. */
#pragma once

#include "cli/command.h"
#include "client/base/message.h"
#include "daemon/host/allocation.h"

/* A device as one driver shows it. */
struct candidate {
    PbDevice *device;
    PbDriverView *view;
    const PbDriverView *known; /* the daemon's, or NULL */
    bool software;
    bool checked;      /* its kernels have run */
    const char *unfit; /* why it is out, whatever the requirement; or NULL */
};

struct candidates {
    PbSnapshot *snapshot; /* of this host; it follows every change to the candidates */
    struct candidate *items;
    size_t count;
};

/* One for each device of this host's snapshot, still to be judged. */
struct allocatable *candidates_allocatables(struct call *call, const PbSnapshot *snapshot);

/* `known` is the daemon's node, or NULL. Ends the program if the allocation cannot be read. */
struct candidates candidates_gather(struct call *call, PbSnapshot *snapshot, const PbNode *known);

/* Runs the kernels on each of `chosen`. One that passes no basic kernel is unfit. */
void candidates_check(struct call *call, const struct candidates *all,
                      struct candidate *const *chosen, size_t count, uint64_t kernels);

struct candidate *candidates_find(const struct candidates *all, const char *id,
                                  const char *manifest);

/* Rules out every view of the driver under which `unfit` does not do. */
void candidates_drop_driver(struct arena *arena, const struct candidates *all,
                            const struct candidate *unfit);

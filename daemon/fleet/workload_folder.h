/* Keeps the saved workloads in step with the files of --workloads. */
#pragma once

#include "daemon/fleet/state.h"

/* Start with `{.path = path}`. A NULL path means no files, which drops the
 * workloads that an earlier run took from some. Used by one thread. */
struct workload_folder {
    const char *path;
    bool started;
    uint64_t seen, taken; /* stamps of the files */
    uint64_t postponed;   /* the stamp of files that wait for the store */
};

/* Cheap unless a file has changed. A workload whose file is bad keeps its last good definition,
 * and state_workloads() tells. Fails, changing no workload, if the path cannot be read. */
bool workload_folder_refresh(struct workload_folder *folder, struct fleet_state *state,
                             gpucap_error *error);

/* The `problems` of state_workloads(), without the cost of matching. Thread-safe. */
char **state_workload_problems(struct fleet_state *state, struct arena *arena, size_t *count);

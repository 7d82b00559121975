/* Keeps the saved workloads in step with the files of --workloads. */
#pragma once

#include "daemon/fleet/state.h"

/* Start with `{.path = path}`. A NULL path means no files, which drops the
 * workloads that an earlier run took from some. Used by one thread. */
struct workload_folder {
    const char *path;
    uint64_t stamp;
};

/* Cheap unless a file has changed. A bad file is logged, and its workload goes.
 * Fails, changing nothing, if the path cannot be read. */
bool workload_folder_refresh(struct workload_folder *folder, struct fleet_state *state,
                             gpucap_error *error);

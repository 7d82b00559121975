/* The workloads that a daemon has saved, at one moment. A list is immutable and may be
 * shared between threads. It owns its strings and requirements. */
#ifndef GPUCAP_WORKLOADS_H
#define GPUCAP_WORKLOADS_H

#include <gpucap/common.h>

typedef struct gpucap_workload {
    const char *name;
    const char *expression; /* empty where a profile alone makes the requirement */
    /* For gpucap_match(). NULL if it does not compile here, and `problem` then says why. */
    const gpucap_requirement *requirement;
    const char *problem; /* otherwise empty */
    /* For gpucap_match_params. */
    unsigned count;
    bool allow_cpu;
} gpucap_workload;

/* Asks the first daemon among the fleet's sources; with `failover`, the hub that is
 * followed, or else the next that answers. It may be called beside a refresh or a wait, and the
 * list outlives the fleet. */
GPUCAP_API gpucap_workloads *gpucap_fleet_workloads(gpucap_fleet *fleet, gpucap_error *error);

/* Accepts NULL. */
GPUCAP_API void gpucap_workloads_free(gpucap_workloads *workloads);

/* Workloads are in order of name. An index past the end, or an unknown name, gives NULL. */
GPUCAP_API size_t gpucap_workloads_count(const gpucap_workloads *workloads);
GPUCAP_API const gpucap_workload *gpucap_workloads_get(const gpucap_workloads *workloads,
                                                       size_t index);
GPUCAP_API const gpucap_workload *gpucap_workloads_find(const gpucap_workloads *workloads,
                                                        const char *name);

#endif

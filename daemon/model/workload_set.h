/* The saved workloads, compiled. Not thread-safe, but any number may read at once. */
#pragma once

#include "client/match/match.h"

enum {
    WORKLOAD_LIMIT = 256
};

struct saved_workload {
    struct arena *arena;
    const PbWorkload *definition;
    gpucap_requirement *requirement; /* NULL if the definition has a problem */
};

struct workload_set {
    struct saved_workload *items[WORKLOAD_LIMIT]; /* by name */
    size_t count;
};

bool saved_workload_check(const PbWorkload *definition, gpucap_error *error);

/* Copies the definition. If it does not compile, the result has no requirement
 * and `error` is filled. */
struct saved_workload *saved_workload_new(const gpucap_inventory *inventory,
                                          const PbWorkload *definition, gpucap_error *error);
/* Accepts NULL. */
void saved_workload_free(struct saved_workload *workload);

/* A copy of the definition, with what matches in `inventory`. */
PbWorkload *saved_workload_message(const struct saved_workload *workload, struct arena *arena,
                                   const gpucap_inventory *inventory);
gpucap_match_params saved_workload_params(const struct saved_workload *workload);

/* NULL, with `error` filled, if there is none of that name. */
const struct saved_workload *workload_set_find(const struct workload_set *set, const char *name,
                                               gpucap_error *error);
/* Takes the workload over. The set must have room. */
void workload_set_put(struct workload_set *set, struct saved_workload *workload);
void workload_set_remove(struct workload_set *set, const char *name);
void workload_set_clear(struct workload_set *set);

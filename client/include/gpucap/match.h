/* Finding the nodes that meet a requirement. A result is immutable, and owns
 * what it returns. An index past the end gives NULL, 0 or false. */
#ifndef GPUCAP_MATCH_H
#define GPUCAP_MATCH_H

#include <gpucap/common.h>

/* Zero is the default of every member. Lists end with NULL. */
typedef struct gpucap_match_params {
    unsigned count;             /* devices wanted on one node; the default is 1 */
    unsigned limit;             /* nodes to return; the default is all */
    unsigned offset;            /* nodes to skip */
    bool best_fit;              /* rank the least capable device first */
    bool allow_cpu;             /* consider software renderers */
    bool allow_failed;          /* consider devices that failed validation */
    bool allow_stale;           /* consider stale nodes */
    bool explain;               /* fill in conditions, misses and changes */
    const char *const *prefer;  /* conditions or numeric facts, the most important first */
    const char *const *same;    /* facts that a node's devices must agree on */
    const char *share;          /* a handle type that they must be able to share */
    const char *const *exclude; /* "NODE", "NODE/DEVICE" or "DEVICE"; lists and ranges too */
    const char *const *labels;  /* "KEY" or "KEY=VALUE"; a node must have them all */
    gpucap_taken *taken;        /* devices in use, which count as excluded */
    uint64_t reserved[7];       /* room for later members; leave it zero */
} gpucap_match_params;

typedef enum gpucap_total {
    GPUCAP_TOTAL_MATCHING_NODES = 0, /* over all pages */
    GPUCAP_TOTAL_MATCHING_DEVICES = 1,
    GPUCAP_TOTAL_CONSIDERED = 2, /* devices that were judged */
    GPUCAP_TOTAL_UNKNOWN = 3,    /* of those, devices whose verdict is unknown */
    /* Devices that were left out, each under the first reason that applies. */
    GPUCAP_TOTAL_UNSELECTED = 4,
    GPUCAP_TOTAL_EXCLUDED = 5, /* or taken */
    GPUCAP_TOTAL_CONFLICTING = 6,
    GPUCAP_TOTAL_CORDONED = 7,
    GPUCAP_TOTAL_STALE = 8,
    GPUCAP_TOTAL_FAILED = 9,
    GPUCAP_TOTAL_CPU = 10,
} gpucap_total;

/* A scheduler queues a job whose devices are all taken, and rejects one that nothing fits. */
typedef enum gpucap_outcome {
    GPUCAP_OUTCOME_NONE = 0,         /* of a NULL result: the match failed */
    GPUCAP_OUTCOME_MATCHED = 1,      /* on this page or another */
    GPUCAP_OUTCOME_ALL_TAKEN = 2,    /* a node would match if `taken` were empty */
    GPUCAP_OUTCOME_NOTHING_FITS = 3, /* none would, as the fleet is now */
} gpucap_outcome;

typedef struct gpucap_condition {
    const char *text;
    size_t passed, failed, unknown;
    size_t failed_alone; /* of `failed`, devices that meet every other condition */
    size_t remaining;    /* devices that meet this condition and all before it */
} gpucap_condition;

typedef struct gpucap_miss {
    const char *node, *device, *name;
    size_t alike; /* devices that miss in the same way */
    size_t shortfall_count;
} gpucap_miss;

typedef struct gpucap_shortfall {
    const char *condition, *fact, *wanted, *found;
    gpucap_verdict verdict;
} gpucap_shortfall;

typedef struct gpucap_change {
    const char *condition;
    const char *replacement; /* empty where the condition has to go */
} gpucap_change;

/* Matches against the fleet as it is now, without touching the network.
 * `params` may be NULL. No match is an empty result, not an error. */
GPUCAP_API gpucap_result *gpucap_match(gpucap_fleet *fleet, const gpucap_requirement *requirement,
                                       const gpucap_match_params *params, gpucap_error *error);

/* Accepts NULL. */
GPUCAP_API void gpucap_result_free(gpucap_result *result);

/* The matching nodes, best first. */
GPUCAP_API size_t gpucap_result_count(const gpucap_result *result);
GPUCAP_API const gpucap_node *gpucap_result_node(const gpucap_result *result, size_t match);

/* A node's fitting devices, best first. There are at least `count`; a job takes
 * the first `count`. */
GPUCAP_API size_t gpucap_result_device_count(const gpucap_result *result, size_t match);
GPUCAP_API const gpucap_device *gpucap_result_device(const gpucap_result *result, size_t match,
                                                     size_t index);

GPUCAP_API size_t gpucap_result_total(const gpucap_result *result, gpucap_total which);

/* It needs no `explain`. */
GPUCAP_API gpucap_outcome gpucap_result_outcome(const gpucap_result *result);

/* The entries of `exclude` that named no node and no device. Only the first 100 can be read. */
GPUCAP_API size_t gpucap_result_unmatched_exclusion_count(const gpucap_result *result);
GPUCAP_API const char *gpucap_result_unmatched_exclusion(const gpucap_result *result, size_t index);

/* The explanation: each condition, the nearest misses with their first 20
 * shortfalls, and the smallest changes that give a match. */
GPUCAP_API bool gpucap_result_condition(const gpucap_result *result, size_t index,
                                        gpucap_condition *condition);
GPUCAP_API bool gpucap_result_miss(const gpucap_result *result, size_t index, gpucap_miss *miss);
GPUCAP_API bool gpucap_result_shortfall(const gpucap_result *result, size_t miss, size_t index,
                                        gpucap_shortfall *shortfall);
GPUCAP_API bool gpucap_result_change(const gpucap_result *result, size_t index,
                                     gpucap_change *change);

/* The document that `gpucap match --format json` prints. Free it with free().
 * NULL if memory runs out. */
GPUCAP_API char *gpucap_result_json(const gpucap_result *result);

#endif

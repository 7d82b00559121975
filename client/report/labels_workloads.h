/* Named workloads kept as files, for nodes that are set up by a deployment tool:
 * NAME.expr holds an expression, and NAME.json one Vulkan Profile. */
#pragma once

#include "client/report/labels.h"

/* What reading gathers. Start with `{0}`. */
struct workload_files {
    struct named_workload *workloads; /* by name */
    size_t count;
    /* A sentence for each file of a folder that was passed over as unusable. */
    const char **problems;
    size_t problem_count;
    const char **unusable; /* the name of the workload that each problem is about */
};

/* Adds a file, or the .expr and .json files of a folder. NAME.expr and NAME.json
 * together are one workload that needs both. In a folder a bad file becomes a
 * problem and the rest load. Expressions are not compiled here. */
bool workload_files_read(struct arena *arena, const char *path, struct workload_files *files,
                         gpucap_error *error);

/* `name` is the workload's, or NULL if the problem concerns them all. */
void workload_files_add_problem(struct arena *arena, struct workload_files *files, const char *name,
                                const char *problem);

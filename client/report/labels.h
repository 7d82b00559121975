/* A node as Kubernetes labels, in the feature file that Node Feature Discovery
 * reads. Publish the text with file_replace(). */
#pragma once

#include "client/report/offers.h"

enum {
    /* Node Feature Discovery ignores a larger file altogether. */
    LABELS_FILE_LIMIT = 64 * 1024,
    LABEL_LENGTH_LIMIT = 63
};

struct labels_params {
    const struct named_workload *workloads;
    size_t workload_count;
    /* When the labels lapse unless the file is written again; see clock_now(). */
    int64_t expires_at;
};

struct labels_file {
    char *text;
    size_t size;
    /* A sentence for each workload that got no label for a reason other than the
     * node: it does not compile, its name is no label, or the file is full. */
    const char **problems;
    size_t problem_count;
};

/* The same offer and workloads give the same labels in the same order. Fails only
 * if memory runs out. */
bool labels_render(struct arena *arena, const struct offer *offer,
                   const struct labels_params *params, struct labels_file *file,
                   gpucap_error *error);

/* Whether Kubernetes takes `name` as the name of a label: up to 63 letters,
 * digits, "-", "_" and ".", with a letter or digit at each end. */
bool labels_check_name(const char *name, gpucap_error *error);

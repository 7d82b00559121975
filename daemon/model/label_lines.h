/* A set of labels as one string: lines of KEY=VALUE, sorted by key. Two sets are
 * equal if their strings are. */
#pragma once

#include "client/snapshot/node.h"

enum {
    LABEL_COUNT_LIMIT = 64,
    LABEL_TEXT_LIMIT = 253 /* bytes in a key or a value */
};

/* Whether a label may be set; its value may be NULL. */
bool label_check(const struct label *label, gpucap_error *error);

struct label *label_lines_split(struct arena *arena, const char *lines, size_t *count);

/* `lines` with each of `labels` set, or removed where its value is NULL. */
const char *label_lines_edit(struct arena *arena, const char *lines, const struct label *labels,
                             size_t count);

/* Both sets; `over` wins. */
const char *label_lines_merge(struct arena *arena, const char *under, const char *over);

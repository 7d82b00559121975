/* Reads a peers file: an address a line, each with any KEY=VALUE labels after
 * it, or Prometheus' file_sd form in JSON or YAML. */
#pragma once

#include "daemon/fleet/reports.h"

enum {
    PEER_LIMIT = 100000,
    PEER_FILE_SIZE_LIMIT = 16 << 20
};

/* Start with `{.arena = arena}`. */
struct peer_list {
    struct arena *arena;
    struct peer_entry *entries; /* by URL, each once */
    size_t count;
    bool blank; /* the file holds nothing, not even a comment, or only null */
};

/* Errors name the file, and the line or group. */
bool peer_file_read(const char *path, struct peer_list *list, gpucap_error *error);

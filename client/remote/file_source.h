/* A snapshot file, device report or folder as a source of a fleet. */
#pragma once

#include "client/base/map.h"
#include "client/remote/board.h"

/* Start with the path alone. */
struct file_source {
    const char *path;
    bool loaded;
    uint64_t signature;             /* of the files as they were when loaded */
    struct map files, former_files; /* by path; only those that changed are read again */
};

void file_source_clear(struct file_source *source);

/* Loads the files and posts them as source `number`, unless they are unchanged. */
bool file_source_poll(struct file_source *source, struct pool *pool, struct board *board,
                      size_t number, gpucap_error *error);

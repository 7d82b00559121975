#include "client/remote/file_source.h"

#include <string.h>
#include <sys/stat.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/file.h"
#include "client/input/load.h"
#include "client/remote/address.h"

/* The multiplier of 64-bit FNV. */
#define MIXER 0x100000001b3ULL

static uint64_t mix_status(uint64_t signature, const struct stat *status)
{
    const uint64_t parts[] = {
        status->st_ino,          status->st_size,        status->st_mtim.tv_sec,
        status->st_mtim.tv_nsec, status->st_ctim.tv_sec, status->st_ctim.tv_nsec,
    };
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        signature = (signature ^ parts[i]) * MIXER;
    return signature;
}

static bool take_signature(struct arena *arena, const char *path, uint64_t *signature,
                           gpucap_error *error)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        const char *hint =
            strpbrk(path, "/.") ? "" : " (a daemon is written HOST:" DEFAULT_PORT ")";
        return error_errno(error, "cannot open %s%s", path, hint);
    }
    /* A pipe can be read once, so its signature never changes. */
    *signature = S_ISREG(status.st_mode) ? mix_status(0, &status) : 0;
    char **paths = NULL;
    size_t count = 0;
    if (S_ISDIR(status.st_mode) && !file_list(arena, path, &paths, &count, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        for (const char *letter = paths[i]; *letter; letter++)
            *signature = (*signature ^ (unsigned char)*letter) * MIXER;
        if (stat(paths[i], &status) == 0)
            *signature = mix_status(*signature, &status);
    }
    return true;
}

static bool load(struct file_source *source, struct node_list *list, struct board *board,
                 size_t number, gpucap_error *error)
{
    if (ARENA_EXHAUSTED(list->arena))
        return error_memory(error);
    /* Taken first, so that a change during the read is seen next time. */
    uint64_t signature = 0;
    if (!take_signature(list->arena, source->path, &signature, error))
        return false;
    if (source->loaded && signature == source->signature)
        return true;
    source->signature = signature;
    return snapshot_load_path(list, source->path, error) &&
           board_post_files(board, number, list, error);
}

bool file_source_poll(struct file_source *source, struct pool *pool, struct board *board,
                      size_t number, gpucap_error *error)
{
    struct node_list list = {.arena = arena_new(), .pool = pool};
    source->loaded = list.arena ? load(source, &list, board, number, error) : error_memory(error);
    arena_free(list.arena);
    return source->loaded;
}

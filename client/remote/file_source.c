#include "client/remote/file_source.h"

#include <stdlib.h>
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

/* What a file gave when it was last read. The path and the problems follow the nodes. */
struct known_file {
    uint64_t signature;
    const char *path;
    size_t node_count, problem_count;
    const gpucap_node *nodes[];
};

static void known_file_free(struct known_file *file)
{
    for (size_t i = 0; file && i < file->node_count; i++)
        node_release(file->nodes[i]);
    free(file);
}

static void forget_files(struct map *files)
{
    struct known_file *file;
    for (size_t cursor = 0; (file = map_next(files, &cursor));)
        known_file_free(file);
    map_clear(files);
    *files = (struct map){0};
}

void file_source_clear(struct file_source *source)
{
    forget_files(&source->files);
    forget_files(&source->former_files);
}

/* Of what `list` has gained since `before`. NULL if memory has run out. */
static struct known_file *known_file_new(const char *path, uint64_t signature,
                                         const struct node_list *before, struct node_list *list)
{
    struct buffer texts = {.arena = list->arena};
    buffer_add(&texts, path, strlen(path) + 1);
    for (size_t i = before->problem_count; i < list->problem_count; i++)
        buffer_add(&texts, list->problems[i], strlen(list->problems[i]) + 1);
    size_t count = list->count - before->count;
    struct known_file *file = malloc(sizeof *file + count * sizeof(void *) + texts.size);
    if (!file)
        return NULL;
    *file =
        (struct known_file){signature, NULL, count, list->problem_count - before->problem_count};
    file->path = memcpy(file->nodes + count, texts.data, texts.size);
    for (size_t i = 0; i < count; i++)
        file->nodes[i] = node_retain(list->nodes[before->count + i]);
    return file;
}

static void list_known_file(const struct known_file *file, struct node_list *list)
{
    for (size_t i = 0; i < file->node_count; i++) {
        node_give(list->arena, node_retain(file->nodes[i]));
        ARENA_APPEND(list->arena, list->nodes, list->count, file->nodes[i]);
    }
    const char *text = file->path;
    for (size_t i = 0; i < file->problem_count; i++) {
        text += strlen(text) + 1;
        ARENA_APPEND(list->arena, list->problems, list->problem_count,
                     arena_text(list->arena, text));
    }
}

static bool load_if_changed(void *context, struct node_list *list, const char *path,
                            gpucap_error *error)
{
    struct file_source *source = context;
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return snapshot_load_file(list, path, error);
    uint64_t signature = mix_status(0, &status);
    struct known_file *file = map_get_text(&source->former_files, path);
    const struct node_list before = *list;
    if (file && file->signature == signature) {
        list_known_file(file, list);
        map_remove(&source->former_files, path, strlen(path));
    } else if (snapshot_load_file(list, path, error)) {
        file = known_file_new(path, signature, &before, list);
    } else {
        return false;
    }
    if (file && !map_put_text(&source->files, file->path, file))
        known_file_free(file);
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
    source->former_files = source->files;
    source->files = (struct map){0};
    return snapshot_load_path_with(list, source->path, load_if_changed, source, error) &&
           board_post_files(board, number, list, error);
}

bool file_source_poll(struct file_source *source, struct pool *pool, struct board *board,
                      size_t number, gpucap_error *error)
{
    struct node_list list = {.arena = arena_new(), .pool = pool};
    source->loaded = list.arena ? load(source, &list, board, number, error) : error_memory(error);
    arena_free(list.arena);
    forget_files(&source->former_files);
    return source->loaded;
}

/* A number that changes when a probe would find other drivers or devices. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "client/base/array.h"
#include "client/snapshot/capability_set.h"
#include "daemon/host/discovery.h"
#include "daemon/host/host.h"
#include "daemon/runner/runner.h"

/* The times of a device node change with its use, so they do not count. */
static void add_file(struct buffer *input, const char *path)
{
    buffer_add(input, path, strlen(path) + 1);
    struct stat status;
    if (stat(path, &status) != 0)
        return;
    uint64_t kind[] = {status.st_ino, status.st_mode, status.st_uid, status.st_gid, status.st_rdev};
    buffer_add(input, kind, sizeof kind);
    if (!S_ISREG(status.st_mode))
        return;
    buffer_add(input, &status.st_size, sizeof status.st_size);
    buffer_add(input, &status.st_mtim, sizeof status.st_mtim);
    buffer_add(input, &status.st_ctim, sizeof status.st_ctim);
}

/* A library outside the usual folders is known to the linker's cache, which an upgrade renews. */
static void add_library(struct buffer *input, const char *library)
{
    const char *path = manifest_find_library(input->arena, library);
    if (path)
        add_file(input, path);
    else if (*library && !strchr(library, '/'))
        add_file(input, "/etc/ld.so.cache");
}

uint64_t runner_fingerprint(const struct runner_params *params)
{
    static const char *const device_nodes[] = {"/dev/dri/renderD*", "/dev/nvidia[0-9]*"};
    struct arena *arena = arena_new();
    if (!arena)
        abort();
    struct buffer input = {.arena = arena};
    add_library(&input, "libvulkan.so.1");
    struct discovery found = discover(arena, params->manifests, params->manifest_count);
    for (size_t i = 0; i < found.count; i++) {
        add_file(&input, found.manifests[i]->path);
        add_library(&input, found.manifests[i]->library);
    }
    for (size_t i = 0; i < COUNT_OF(device_nodes); i++) {
        char **paths;
        size_t count = host_glob(arena, device_nodes[i], &paths);
        for (size_t p = 0; p < count; p++)
            add_file(&input, paths[p]);
    }

    uint8_t hash[HASH_SIZE];
    capability_hash(input.data, input.size, hash);
    arena_free(arena);
    uint64_t fingerprint;
    memcpy(&fingerprint, hash, sizeof fingerprint);
    return fingerprint;
}

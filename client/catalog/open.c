/* Choosing between the built-in catalog and a file. It stands apart because the
 * program that writes the built-in catalog links all the other files. */
#include "client/base/error.h"
#include "client/base/file.h"
#include "client/catalog/catalog.h"

static const struct catalog *open_file(struct arena *arena, const char *path, gpucap_error *error)
{
    if (ARENA_EXHAUSTED(arena)) {
        error_memory(error);
        return NULL;
    }
    size_t size;
    const char *data = file_read(arena, path, REGISTRY_SIZE_LIMIT, &size, error);
    if (!data)
        return NULL;
    const struct catalog *catalog = catalog_parse(data, size, error);
    if (!catalog)
        error_prefix(error, "%s", path);
    return catalog;
}

const struct catalog *catalog_open(const char *registry_path, gpucap_error *error)
{
    if (!registry_path)
        return catalog_builtin();
    struct arena *arena = arena_new();
    if (!arena) {
        error_memory(error);
        return NULL;
    }
    const struct catalog *catalog = open_file(arena, registry_path, error);
    arena_free(arena);
    return catalog;
}

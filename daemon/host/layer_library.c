#include "daemon/host/layer_library.h"

#include <dlfcn.h>

#include "client/base/file.h"
#include "client/base/json_reader.h"
#include "daemon/host/manifest.h"

const char *layer_library_problem(struct arena *arena, const char *manifest)
{
    gpucap_error error = {.message = "it has no library_path"};
    size_t size;
    char *data = file_read(arena, manifest, MANIFEST_SIZE_LIMIT, &size, &error);
    json_object *document = data ? json_parse(arena, data, size, &error) : NULL;
    const char *path =
        json_member_text(json_member(document, "layer", json_type_object), "library_path");
    if (!path || !*path)
        return arena_printf(arena, "%s cannot be used (%s)", manifest, error.message);
    if (!manifest_is_plain_json(data, size))
        return arena_printf(arena, "%s is not plain JSON in UTF-8, without a byte-order mark",
                            manifest);
    void *library = dlopen(manifest_resolve_library(arena, manifest, path), RTLD_LAZY);
    if (!library)
        return arena_printf(arena, "the library of %s cannot be loaded (%s)", manifest, dlerror());
    dlclose(library);
    return NULL;
}

#include "client/catalog/compiler.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/text.h"
#include "client/catalog/name_index.h"
#include "client/catalog/registry_video.h"
#include "client/catalog/registry_xml.h"
#include "client/catalog/spirv_table.h"
#include "client/catalog/supplement.h"

struct catalog_owner {
    struct arena *arena;
    atomic_uint references;
};

/* The content of a vk.xml, and of a video.xml unless that is NULL. */
struct sources {
    const char *vulkan, *video;
    size_t vulkan_size, video_size;
};

const char *compiler_keep_text(struct compiler *compiler, const char *text)
{
    if (!text)
        return NULL;
    char *kept = map_get_text(&compiler->kept, text);
    if (!kept) {
        kept = arena_text(compiler->arena, text);
        map_put_text(&compiler->kept, kept, kept);
    }
    return kept;
}

const struct catalog_provider *compiler_keep_providers(struct compiler *compiler,
                                                       struct providers providers)
{
    struct catalog_provider *kept =
        ARENA_ARRAY(compiler->arena, struct catalog_provider, providers.count);
    for (size_t i = 0; i < providers.count; i++) {
        kept[i].api_version = providers.items[i].api_version;
        kept[i].extension = compiler_keep_text(compiler, providers.items[i].extension);
        kept[i].also_extension = compiler_keep_text(compiler, providers.items[i].also_extension);
    }
    return kept;
}

static void compile_extensions(struct compiler *compiler)
{
    const struct map *known = &compiler->registry->extensions;
    struct catalog_extension *extensions =
        ARENA_ARRAY(compiler->arena, struct catalog_extension, known->count);
    size_t count = 0;
    size_t cursor = 0;
    for (const struct registry_extension *entry; (entry = map_next(known, &cursor));)
        if (!entry->incomplete)
            extensions[count++] = entry->extension;
    qsort(extensions, count, sizeof *extensions, text_order);

    struct catalog_name *names = ARENA_ARRAY(compiler->arena, struct catalog_name, count);
    for (size_t i = 0; i < count; i++) {
        extensions[i].name = compiler_keep_text(compiler, extensions[i].name);
        names[i] = (struct catalog_name){extensions[i].name, i};
    }
    name_index_sort(names, count);
    compiler->catalog->extensions = extensions;
    compiler->catalog->extension_names = names;
    compiler->catalog->extension_count = count;
}

static bool read_video_xml(struct registry *registry, const struct sources *sources,
                           gpucap_error *error)
{
    const char *text =
        file_decode_text(registry->arena, sources->video, sources->video_size, error);
    if (text && registry_read_video_xml(registry, text, error))
        return true;
    error_prefix(error, "the video.xml beside it is not usable");
    return false;
}

static struct registry *read_registry(struct arena *scratch, const struct sources *sources,
                                      gpucap_error *error)
{
    const char *text = file_decode_text(scratch, sources->vulkan, sources->vulkan_size, error);
    struct registry *registry = text ? registry_read_xml(scratch, text, error) : NULL;
    if (!registry) {
        error_prefix(error, "not a usable Vulkan registry (take vk.xml from Vulkan-Headers)");
        return NULL;
    }
    if (sources->video && !read_video_xml(registry, sources, error))
        return NULL;
    return supplement_merge(registry, error) ? registry : NULL;
}

static bool check_size(const struct registry *registry, gpucap_error *error)
{
    size_t member_count = 0;
    for (size_t i = 0; i < registry->type_count; i++)
        member_count += registry->types[i]->queried ? registry->types[i]->member_count : 0;
    if (!registry->overflowed && member_count <= FACT_LIMIT)
        return true;
    return error_set(error, GPUCAP_ERROR_LIMIT,
                     "the registry passes a limit: %d members in a structure, %d in all that a "
                     "device fills in, %d values in an enum, %d video codecs or %d entries for one",
                     MEMBER_LIMIT, FACT_LIMIT, ENUMERANT_LIMIT, CODEC_LIMIT, VIDEO_RULE_LIMIT);
}

static const struct catalog *compile(struct arena *arena, struct arena *scratch,
                                     const struct sources *sources, gpucap_error *error)
{
    struct registry *registry = read_registry(scratch, sources, error);
    if (!registry || !check_size(registry, error))
        return NULL;
    struct catalog *catalog = ARENA_NEW(arena, struct catalog);
    catalog->registry_version = registry->version;
    catalog->owner = ARENA_NEW(arena, struct catalog_owner);
    catalog->owner->arena = arena;
    atomic_init(&catalog->owner->references, 1);

    struct compiler compiler = {registry, arena, catalog, {.arena = scratch}};
    compile_structures(&compiler);
    compile_enums(&compiler);
    compile_extensions(&compiler);
    compile_spirv_table(&compiler);
    compile_video(&compiler);
    return catalog;
}

static const struct catalog *compile_guarded(struct arena *arena, struct arena *scratch,
                                             const struct sources *sources, gpucap_error *error)
{
    if (ARENA_EXHAUSTED(arena)) {
        error_memory(error);
        return NULL;
    }
    if (ARENA_EXHAUSTED(scratch)) {
        error_memory(error);
        return NULL;
    }
    return compile(arena, scratch, sources, error);
}

static const struct catalog *parse(const struct sources *sources, gpucap_error *error)
{
    if (sources->vulkan_size > REGISTRY_SIZE_LIMIT) {
        error_set(error, GPUCAP_ERROR_LIMIT, "the registry is larger than the limit of %d MiB",
                  REGISTRY_SIZE_LIMIT >> 20);
        return NULL;
    }
    struct arena *arena = arena_new();
    struct arena *scratch = arena_new();
    const struct catalog *catalog = NULL;
    if (arena && scratch)
        catalog = compile_guarded(arena, scratch, sources, error);
    else
        error_memory(error);
    arena_free(scratch);
    if (!catalog)
        arena_free(arena);
    return catalog;
}

const struct catalog *catalog_parse(const char *data, size_t size, gpucap_error *error)
{
    return parse(&(struct sources){.vulkan = data, .vulkan_size = size}, error);
}

static const struct catalog *read_files(struct arena *arena, const char *path, gpucap_error *error)
{
    if (ARENA_EXHAUSTED(arena)) {
        error_memory(error);
        return NULL;
    }
    struct sources sources = {0};
    sources.vulkan = file_read(arena, path, REGISTRY_SIZE_LIMIT, &sources.vulkan_size, error);
    if (!sources.vulkan)
        return NULL;
    const char *slash = strrchr(path, '/');
    const char *video =
        arena_printf(arena, "%.*svideo.xml", slash ? (int)(slash + 1 - path) : 0, path);
    if (access(video, F_OK) == 0) {
        sources.video = file_read(arena, video, REGISTRY_SIZE_LIMIT, &sources.video_size, error);
        if (!sources.video)
            return NULL;
    }
    const struct catalog *catalog = parse(&sources, error);
    if (!catalog)
        error_prefix(error, "%s", path);
    return catalog;
}

const struct catalog *catalog_read(const char *registry_path, gpucap_error *error)
{
    struct arena *arena = arena_new();
    if (!arena) {
        error_memory(error);
        return NULL;
    }
    const struct catalog *catalog = read_files(arena, registry_path, error);
    arena_free(arena);
    return catalog;
}

const struct catalog *catalog_retain(const struct catalog *catalog)
{
    if (catalog->owner)
        atomic_fetch_add(&catalog->owner->references, 1);
    return catalog;
}

void catalog_release(const struct catalog *catalog)
{
    if (catalog && catalog->owner && atomic_fetch_sub(&catalog->owner->references, 1) == 1)
        arena_free(catalog->owner->arena);
}

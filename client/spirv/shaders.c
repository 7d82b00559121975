#include "client/spirv/shaders.h"

#include <dirent.h>
#include <elf.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/scratch.h"
#include "client/base/text.h"
#include "client/spirv/module/scan.h"
#include "client/spirv/module/symbols.h"
#include "client/spirv/rules/rules.h"
#include "client/spirv/summary.h"

struct shaders {
    struct arena *arena;
    const struct catalog *catalog;
    struct constant_setting *settings;
    size_t setting_count;
    struct summary summary;
    PbShaderNeeds *result;
};

/* One file on its way through a scratch arena, and each of its modules through another. */
struct reading {
    struct shaders *shaders;
    const char *path; /* NULL if `data` is given */
    const char *data;
    size_t size;
    char *name;
    gpucap_error *error;
    bool succeeded;

    struct symbols symbols;
    struct module_span span;
};

bool shaders_may_be_in(const void *data, size_t size)
{
    const uint32_t magic = SpvMagicNumber;
    return scan_starts_with_module(data, size) ||
           (size >= SELFMAG && memcmp(data, ELFMAG, SELFMAG) == 0) ||
           memmem(data, size, &magic, sizeof magic);
}

static bool add_setting(struct shaders *shaders, const char *text, gpucap_error *error)
{
    char *value = arena_text(shaders->arena, text);
    const char *id_text = text_trim(strsep(&value, "="));
    uint64_t id;
    if (!value || !*(value = text_trim(value)) || !text_to_unsigned(id_text, &id) ||
        id > UINT32_MAX)
        return error_invalid(error, "'%.80s' sets no constant; write ID=VALUE, such as 0=64", text);
    for (size_t i = 0; i < shaders->setting_count; i++)
        if (shaders->settings[i].id == id)
            return error_invalid(error, "constant %s is set twice", id_text);
    ARENA_APPEND(shaders->arena, shaders->settings, shaders->setting_count,
                 (struct constant_setting){.id = id, .text = value});
    return true;
}

struct shaders *shaders_new(struct arena *arena, const struct catalog *catalog,
                            const char *const *constants, size_t constant_count,
                            gpucap_error *error)
{
    struct shaders *shaders = ARENA_NEW(arena, struct shaders);
    *shaders = (struct shaders){.arena = arena,
                                .catalog = catalog,
                                .summary.arena = arena,
                                .result = PB_NEW(arena, PbShaderNeeds)};
    if (constant_count > SHADER_CONSTANT_LIMIT) {
        error_set(error, GPUCAP_ERROR_LIMIT, "more constants are set than the limit of %d",
                  SHADER_CONSTANT_LIMIT);
        return NULL;
    }
    for (size_t i = 0; i < constant_count; i++)
        if (!add_setting(shaders, constants[i], error))
            return NULL;
    return shaders;
}

static char *module_name(const struct reading *reading)
{
    struct arena *arena = reading->shaders->arena;
    size_t offset = reading->span.offset;
    if (!offset)
        return reading->name;
    const char *slash = strrchr(reading->name, '/');
    const char *file = slash ? slash + 1 : reading->name;
    const struct symbol *symbol = symbols_find(&reading->symbols, offset);
    if (!symbol)
        return arena_printf(arena, "%s@0x%zx", file, offset);
    return arena_printf(arena, "%s:%s", file,
                        text_clean(arena, symbol->name, MIN(symbol->name_room, NAME_LIMIT)));
}

static PbShaderModule *module_message(const struct reading *reading, const struct module *module,
                                      const struct entry_point *entries)
{
    struct arena *arena = reading->shaders->arena;
    PbShaderModule *message = PB_NEW(arena, PbShaderModule);
    message->name = module_name(reading);
    message->file = reading->name;
    message->offset = reading->span.offset;
    message->size = reading->span.size;
    message->spirv_version = arena_printf(arena, "1.%u", module->version >> 8 & 0xff);
    for (size_t i = 0; i < module->entry_points.count; i++) {
        PbShaderEntryPoint *entry = PB_NEW(arena, PbShaderEntryPoint);
        entry->name = arena_text(arena, entries[i].name);
        entry->stage = (char *)entries[i].stage->name;
        PB_APPEND(arena, message, entry_points, entry);
    }
    return message;
}

static void read_module(struct arena *scratch, void *context)
{
    struct reading *reading = context;
    struct shaders *shaders = reading->shaders;
    const struct module_span *span = &reading->span;
    uint32_t *words = arena_copy(scratch, reading->data + span->offset, span->size);
    struct module module = {.arena = scratch,
                            .words = words,
                            .word_count = span->size / sizeof *words,
                            .settings = shaders->settings,
                            .setting_count = shaders->setting_count};
    for (size_t i = 0; span->swapped && i < module.word_count; i++)
        words[i] = __builtin_bswap32(words[i]);
    module_read(&module);
    struct needs needs = {&module, shaders->catalog, {.subjects.arena = scratch}};
    const struct entry_point *entries = module.fault ? NULL : rules_apply(&needs);

    reading->succeeded = entries && !module.fault;
    if (reading->succeeded) {
        PbShaderModule *message = module_message(reading, &module, entries);
        summary_add(&shaders->summary, &needs, message);
        PB_APPEND(shaders->arena, shaders->result, modules, message);
    } else if (module.fault_in_setting) {
        error_invalid(reading->error, "%s: %s", module_name(reading), module.fault);
    } else {
        scan_malformed(reading->error, span->offset,
                       span->offset + (module.fault_at - words) * sizeof *words, module.fault);
        error_prefix(reading->error, "%s", reading->name);
    }
}

static bool read_modules(struct arena *scratch, struct reading *reading)
{
    gpucap_error *error = reading->error;
    reading->symbols = symbols_read(scratch, reading->data, reading->size);
    struct scan scan = {.data = reading->data, .size = reading->size};
    for (;;) {
        enum scan_result found = scan_next(&scan, &reading->span, error);
        if (found != SCAN_FOUND)
            return found == SCAN_DONE || error_prefix(error, "%s", reading->name);
        if (reading->span.size > SHADER_MODULE_SIZE_LIMIT)
            return error_set(error, GPUCAP_ERROR_LIMIT,
                             "%s: the module at offset %zu is larger than the limit of %d MiB",
                             reading->name, reading->span.offset, SHADER_MODULE_SIZE_LIMIT >> 20);
        if (reading->shaders->result->n_modules == SHADER_MODULE_LIMIT)
            return error_set(error, GPUCAP_ERROR_LIMIT, "%s: more modules than the limit of %d",
                             reading->name, SHADER_MODULE_LIMIT);
        scratch_run(reading->shaders->arena, read_module, reading);
        if (!reading->succeeded)
            return false;
        const struct summary *summary = &reading->shaders->summary;
        if (summary->list.count > CONDITION_LIMIT || summary->need_count > SHADER_NEED_LIMIT)
            return error_set(error, GPUCAP_ERROR_LIMIT,
                             "%s: the modules' conditions pass the limit of %d, or of %d different "
                             "ones; give fewer",
                             reading->name, SHADER_NEED_LIMIT, CONDITION_LIMIT);
    }
}

static void read_file(struct arena *scratch, void *context)
{
    struct reading *reading = context;
    if (reading->path)
        reading->data =
            file_read(scratch, reading->path, SHADER_FILE_LIMIT, &reading->size, reading->error);
    reading->succeeded = reading->data && read_modules(scratch, reading);
}

/* `needed` is false for a file that a folder merely holds. */
static bool add_file(struct reading *reading, const char *name, bool needed)
{
    struct shaders *shaders = reading->shaders;
    size_t before = shaders->result->n_modules;
    reading->name = text_clean(shaders->arena, name, PATH_MAX);
    scratch_run(shaders->arena, read_file, reading);
    if (!reading->succeeded || !needed || shaders->result->n_modules > before)
        return reading->succeeded;
    if (reading->size < HEADER_WORDS * sizeof(uint32_t))
        return error_invalid(reading->error,
                             "%s: bad SPIR-V at offset %zu: it ends before a header could",
                             reading->name, reading->size);
    return error_invalid(reading->error,
                         "%s holds no SPIR-V module, at offset 0 or embedded; compile source text "
                         "first, and unpack what is compressed",
                         reading->name);
}

bool shaders_add_data(struct shaders *shaders, const char *name, const void *data, size_t size,
                      gpucap_error *error)
{
    struct reading reading = {
        .shaders = shaders, .data = size ? data : "", .size = size, .error = error};
    return add_file(&reading, name, true);
}

static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

static int name_order(const struct dirent **left, const struct dirent **right)
{
    return strcmp((*left)->d_name, (*right)->d_name);
}

struct listing {
    struct dirent **entries;
    int count;
};

static void free_listing(void *pointer)
{
    struct listing *listing = pointer;
    for (int i = 0; i < listing->count; i++)
        free(listing->entries[i]);
    free(listing->entries);
}

/* `seen` holds the files and folders that were read, so that links lead to each only once. */
static bool add_folder(struct shaders *shaders, const char *folder, unsigned depth,
                       struct map *seen, gpucap_error *error)
{
    struct arena *arena = shaders->arena;
    if (depth > SHADER_FOLDER_DEPTH_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "folders nest deeper than the limit of %d: %s",
                         SHADER_FOLDER_DEPTH_LIMIT, folder);
    struct listing *listing = ARENA_NEW(arena, struct listing);
    arena_defer(arena, free_listing, listing);
    listing->count = scandir(folder, &listing->entries, is_visible, name_order);
    if (listing->count < 0)
        return error_errno(error, "cannot list %s", folder);
    for (int i = 0; i < listing->count; i++) {
        const char *path =
            arena_printf(arena, "%s%s%s", folder, text_ends_with(folder, "/") ? "" : "/",
                         listing->entries[i]->d_name);
        const char *dot = strrchr(path, '.');
        bool needed = dot && strcasecmp(dot, ".spv") == 0;
        struct stat status;
        if (stat(path, &status) != 0) {
            if (needed)
                return error_errno(error, "cannot open %s", path);
            continue;
        }
        const uint64_t identity[] = {status.st_dev, status.st_ino};
        if (map_get(seen, identity, sizeof identity))
            continue;
        map_put(seen, arena_copy(arena, identity, sizeof identity), sizeof identity, seen);
        struct reading reading = {.shaders = shaders, .path = path, .error = error};
        if (S_ISDIR(status.st_mode) ? !add_folder(shaders, path, depth + 1, seen, error)
                                    : S_ISREG(status.st_mode) && !add_file(&reading, path, needed))
            return false;
    }
    return true;
}

bool shaders_add_path(struct shaders *shaders, const char *path, gpucap_error *error)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISDIR(status.st_mode)) {
        struct reading reading = {.shaders = shaders, .path = path, .error = error};
        return add_file(&reading, path, true);
    }
    size_t before = shaders->result->n_modules;
    struct map seen = {.arena = shaders->arena};
    return add_folder(shaders, path, 0, &seen, error) &&
           (shaders->result->n_modules > before ||
            error_invalid(error, "no file in %s holds a SPIR-V module", path));
}

PbShaderNeeds *shaders_finish(struct shaders *shaders, gpucap_error *error)
{
    if (!shaders->result->n_modules) {
        error_invalid(error, "no shader was given");
        return NULL;
    }
    for (size_t i = 0; i < shaders->setting_count; i++) {
        if (!shaders->settings[i].used) {
            error_invalid(error, "no module has a specialization constant with the id %u",
                          shaders->settings[i].id);
            return NULL;
        }
    }
    return summary_finish(&shaders->summary, shaders->result, error) ? shaders->result : NULL;
}

PbShaderNeeds *shaders_from_paths(struct arena *arena, const struct catalog *catalog,
                                  const char *const *paths, size_t path_count,
                                  const char *const *constants, size_t constant_count,
                                  gpucap_error *error)
{
    struct shaders *shaders = shaders_new(arena, catalog, constants, constant_count, error);
    for (size_t i = 0; shaders && i < path_count; i++)
        if (!shaders_add_path(shaders, paths[i], error))
            return NULL;
    return shaders ? shaders_finish(shaders, error) : NULL;
}

PbShaderNeeds *shaders_from_message(struct arena *arena, const struct catalog *catalog,
                                    const PbShaders *message, gpucap_error *error)
{
    struct shaders *shaders = shaders_new(arena, catalog, (const char *const *)message->constants,
                                          message->n_constants, error);
    for (size_t i = 0; shaders && i < message->n_files; i++) {
        const PbShaderFile *file = message->files[i];
        const char *name = *file->name ? text_clean(arena, file->name, NAME_LIMIT)
                                       : arena_printf(arena, "file %zu", i + 1);
        if (!shaders_add_data(shaders, name, file->data.data, file->data.len, error))
            return NULL;
    }
    return shaders ? shaders_finish(shaders, error) : NULL;
}

#include "daemon/host/manifest.h"

#include <elf.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/base/file.h"
#include "client/base/json_reader.h"
#include "client/base/text.h"
#include "client/catalog/catalog.h"

static bool read_elf_header(const char *path, Elf64_Ehdr *header)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    ssize_t size = read(descriptor, header, sizeof *header);
    close(descriptor);
    return size == sizeof *header && memcmp(header->e_ident, ELFMAG, SELFMAG) == 0;
}

static bool is_other_architecture(const char *path)
{
    Elf64_Ehdr own, other;
    if (!read_elf_header(path, &other) || !read_elf_header("/proc/self/exe", &own))
        return false;
    return other.e_ident[EI_CLASS] != own.e_ident[EI_CLASS] || other.e_machine != own.e_machine;
}

char *manifest_find_library(struct arena *arena, const char *library)
{
    if (strchr(library, '/'))
        return access(library, F_OK) == 0 ? arena_text(arena, library) : NULL;
    const char *first = getenv("LD_LIBRARY_PATH");
    char *folders = arena_printf(
        arena, "%s:/usr/local/lib:/usr/lib/" GPUCAP_LIBRARY_ARCHITECTURE ":/usr/lib64:/usr/lib",
        first ? first : "");
    for (const char *folder; *library && (folder = strsep(&folders, ":"));) {
        char *path = arena_printf(arena, "%s/%s", folder, library);
        if (*folder && access(path, F_OK) == 0 && !is_other_architecture(path))
            return path;
    }
    return NULL;
}

/* Symbolic links stay, since a relative library is found from the path as given. */
static char *absolute_path(struct arena *arena, const char *path)
{
    char folder[PATH_MAX];
    if (*path == '/' || !getcwd(folder, sizeof folder))
        return arena_text(arena, path);
    return arena_printf(arena, "%s/%s", folder, text_starts_with(path, "./") ? path + 2 : path);
}

static uint32_t read_version(const char *text)
{
    char *rest;
    unsigned long major = strtoul(text, &rest, 10);
    unsigned long minor = *rest == '.' ? strtoul(rest + 1, NULL, 10) : 0;
    return major < 128 && minor < 1024 ? API_VERSION(major, minor) : 0;
}

bool manifest_is_plain_json(const char *data, size_t size)
{
    json_tokener *tokener = json_tokener_new();
    if (!tokener)
        return true;
    json_tokener_set_flags(tokener, JSON_TOKENER_STRICT | JSON_TOKENER_ALLOW_TRAILING_CHARS);
    json_object *document = json_tokener_parse_ex(tokener, data, (int)size);
    bool plain = json_object_is_type(document, json_type_object);
    json_object_put(document);
    json_tokener_free(tokener);
    return plain;
}

char *manifest_resolve_library(struct arena *arena, const char *manifest, const char *library)
{
    bool relative = *library != '/' && strchr(library, '/');
    int folder_length = relative ? (int)(basename(manifest) - manifest) : 0;
    return arena_printf(arena, "%.*s%s", folder_length, manifest, library);
}

static char *read_fields(struct arena *arena, struct manifest *manifest, json_object *document)
{
    json_object *driver = json_member(document, "ICD", json_type_object);
    const char *library = json_member_text(driver, "library_path");
    const char *version = json_member_text(driver, "api_version");
    if (!library || !*library || !version || !json_member_text(document, "file_format_version"))
        return "is not a Vulkan driver manifest, which has file_format_version, and ICD with "
               "library_path and api_version";
    manifest->api_version = read_version(version);
    manifest->library = manifest_resolve_library(arena, manifest->path, library);

    const char *bits = json_member_text(driver, "library_arch");
    manifest->other_architecture =
        (bits && strcmp(bits, "32") == 0) ||
        (strchr(library, '/') && is_other_architecture(manifest->library));
    return NULL;
}

static char *read_file(struct arena *arena, struct manifest *manifest)
{
    struct stat status;
    if (stat(manifest->path, &status) != 0)
        return arena_printf(arena, "cannot be read (%m); give the path of a driver's manifest, "
                                   "such as one in /usr/share/vulkan/icd.d");
    if (!S_ISREG(status.st_mode) || !text_ends_with(manifest->path, ".json") ||
        strchr(manifest->path, ':'))
        return "cannot be given to the Vulkan loader, which takes a file named *.json with no "
               "colon in its path; give the driver's manifest, not its library";

    gpucap_error error;
    size_t size;
    char *data = file_read(arena, manifest->path, MANIFEST_SIZE_LIMIT, &size, &error);
    json_object *document = data ? json_parse(arena, data, size, &error) : NULL;
    if (!document)
        return arena_printf(arena, "cannot be read (%s); repair or remove it", error.message);
    manifest->irregular = !manifest_is_plain_json(data, size);
    return read_fields(arena, manifest, document);
}

struct manifest *manifest_read(struct arena *arena, const char *path)
{
    struct manifest *manifest = ARENA_NEW(arena, struct manifest);
    manifest->path = absolute_path(arena, path);
    manifest->library = "";
    manifest->problem = read_file(arena, manifest);
    return manifest;
}

#include "daemon/host/nvidia.h"

#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/file.h"
#include "daemon/host/host.h"
#include "daemon/host/manifest.h"

enum {
    VERSION_FILE_LIMIT = 4096
};

static bool is_version(const char *word)
{
    return !word[strspn(word, "0123456789.")] && fnmatch("[0-9][0-9][0-9]*.[0-9]*", word, 0) == 0;
}

/* The open and the closed module word the line differently. */
char *nvidia_module_version(struct arena *arena)
{
    static const char *const files[] = {"/proc/driver/nvidia/version",
                                        "/sys/module/nvidia/version"};
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        size_t size;
        char *text = file_read(arena, host_path(arena, files[i]), VERSION_FILE_LIMIT, &size, NULL);
        char *line = strsep(&text, "\n");
        for (char *word; (word = strsep(&line, " \t"));)
            if (is_version(word))
                return word;
    }
    return NULL;
}

char *nvidia_library_version(struct arena *arena, const char *library)
{
    static const char ending[] = "nvidia.so.";
    const char *path = manifest_find_library(arena, library);
    char real[PATH_MAX];
    const char *found = path && realpath(path, real) ? strstr(basename(real), ending) : NULL;
    return found && is_version(found + strlen(ending)) ? arena_text(arena, found + strlen(ending))
                                                       : NULL;
}

const char *nvidia_capabilities_without_graphics(void)
{
    const char *devices = getenv("NVIDIA_VISIBLE_DEVICES");
    const char *capabilities = getenv("NVIDIA_DRIVER_CAPABILITIES");
    /* `void` switches the runtime off; what was mounted then came from elsewhere. */
    if (devices ? strcmp(devices, "void") == 0 : !capabilities)
        return NULL;
    if (!capabilities)
        return "";
    /* `display` takes in `graphics`. */
    bool has_vulkan = strstr(capabilities, "graphics") || strstr(capabilities, "display") ||
                      strstr(capabilities, "all");
    return has_vulkan ? NULL : capabilities;
}

bool nvidia_all_were_promised(void)
{
    const char *devices = getenv("NVIDIA_VISIBLE_DEVICES");
    return devices && strcmp(devices, "all") == 0;
}

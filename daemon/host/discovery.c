#include "daemon/host/discovery.h"

#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "client/base/file.h"
#include "client/base/map.h"
#include "client/base/text.h"
#include "daemon/host/host.h"

struct search {
    struct arena *arena;
    struct discovery found;
    struct map seen; /* real paths of manifests and libraries */
    bool installed;  /* now in the standard folders */
    bool unfiltered;
};

/* NULL unless it is set and not empty. */
static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

static bool matches_filter(struct arena *arena, const char *name, const char *path)
{
    char *patterns = arena_text(arena, variable(name));
    for (const char *pattern; (pattern = strsep(&patterns, ","));)
        if (strcmp(pattern, "~all~") == 0 || fnmatch(pattern, basename(path), FNM_CASEFOLD) == 0)
            return true;
    return false;
}

static bool is_filtered_out(struct search *search, const char *path)
{
    static const char select[] = "VK_LOADER_DRIVERS_SELECT";
    static const char disable[] = "VK_LOADER_DRIVERS_DISABLE";
    if (search->found.explicit || search->unfiltered || matches_filter(search->arena, select, path))
        return false;
    if (!variable(select) && !matches_filter(search->arena, disable, path))
        return false;
    search->found.narrowed_by = variable(select) ? select : disable;
    return true;
}

static bool is_first_sight(struct search *search, const char *path)
{
    char real[PATH_MAX];
    char *key = arena_text(search->arena, *path == '/' && realpath(path, real) ? real : path);
    if (map_get_text(&search->seen, key))
        return false;
    map_put_text(&search->seen, key, key);
    return true;
}

static void add_file(struct search *search, const char *path)
{
    if (is_filtered_out(search, path))
        return;
    struct manifest *manifest = manifest_read(search->arena, path);
    if (manifest->other_architecture || !is_first_sight(search, manifest->path))
        return;
    /* Distributions install a manifest for each architecture, with one bare library name. */
    bool bare = *manifest->library && !strchr(manifest->library, '/');
    if (search->installed && bare && !is_first_sight(search, manifest->library))
        return;
    if (search->found.count == DRIVER_LIMIT)
        search->found.excess++;
    else
        ARENA_APPEND(search->arena, search->found.manifests, search->found.count, manifest);
}

static void add_folder(struct search *search, const char *folder)
{
    char **paths = NULL;
    size_t count = 0;
    if (!file_list(search->arena, folder, &paths, &count, NULL))
        return;
    for (size_t i = 0; i < count; i++)
        if (text_ends_with(paths[i], ".json"))
            add_file(search, paths[i]);
}

static void add_file_or_folder(struct search *search, const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0 && S_ISDIR(status.st_mode))
        add_folder(search, path);
    else
        add_file(search, path);
}

static void add_data_folder(struct search *search, const char *folder)
{
    add_folder(search, arena_printf(search->arena, "%s/vulkan/icd.d", folder));
}

/* `list` is separated by colons, and may be NULL. */
static void add_each(struct search *search, const char *list,
                     void (*add)(struct search *, const char *))
{
    char *rest = arena_text(search->arena, list);
    for (const char *item; (item = strsep(&rest, ":"));)
        if (*item)
            add(search, item);
}

static void add_user_folder(struct search *search, const char *name, const char *within_home)
{
    const char *home = variable("HOME");
    if (variable(name))
        add_data_folder(search, variable(name));
    else if (home)
        add_data_folder(search, arena_printf(search->arena, "%s/%s", home, within_home));
}

static void add_installed(struct search *search)
{
    const char *configuration = variable("XDG_CONFIG_DIRS");
    const char *data = variable("XDG_DATA_DIRS");
    add_each(search, variable("VK_ADD_DRIVER_FILES"), add_file_or_folder);
    search->installed = true;
    add_user_folder(search, "XDG_CONFIG_HOME", ".config");
    add_each(search, configuration ? configuration : host_path(search->arena, "/etc/xdg"),
             add_data_folder);
    add_data_folder(search, host_path(search->arena, "/etc"));
    add_user_folder(search, "XDG_DATA_HOME", ".local/share");
    add_each(search, data ? data : "/usr/local/share:/usr/share", add_data_folder);
}

struct discovery discover(struct arena *arena, const char *const *manifests, size_t count)
{
    struct search search = {.arena = arena, .seen = {.arena = arena}};
    const char *override = variable("VK_DRIVER_FILES") ? "VK_DRIVER_FILES" : "VK_ICD_FILENAMES";
    if (count > 0) {
        search.found.explicit = true;
        for (size_t i = 0; i < count; i++)
            add_file_or_folder(&search, manifests[i]);
    } else if (variable(override)) {
        search.found.narrowed_by = override;
        add_each(&search, variable(override), add_file_or_folder);
    } else {
        add_installed(&search);
    }
    return search.found;
}

struct discovery discover_hidden(struct arena *arena, const struct discovery *found)
{
    struct search search = {.arena = arena, .seen = {.arena = arena}, .unfiltered = true};
    for (size_t i = 0; i < found->count; i++) {
        is_first_sight(&search, found->manifests[i]->path);
        is_first_sight(&search, found->manifests[i]->library);
    }
    add_installed(&search);
    add_data_folder(&search, host_path(arena, "/usr/local/share"));
    add_data_folder(&search, host_path(arena, "/usr/share"));
    return search.found;
}

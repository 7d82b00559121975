#include "daemon/host/confinement.h"

#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/buffer.h"
#include "client/base/error.h"
#include "client/base/text.h"
#include "daemon/host/layer_library.h"
#include "layer/name.h"

#define LAYER_FOLDER "/vulkan/implicit_layer.d"
#define LAYER_MANIFEST LAYER_FOLDER "/VkLayer_gpucap.json"
#define USUAL_DATA_FOLDERS "/usr/local/share:/usr/share"

/* With these, other layers and the loader would choose among the devices too. */
static const char *const rival_variables[] = {
    "GPUCAP_LAYER_DISABLE",
    "DRI_PRIME",
    "MESA_VK_DEVICE_SELECT",
    "MESA_VK_DEVICE_SELECT_FORCE_DEFAULT_DEVICE",
};

void variables_add(struct arena *arena, struct variables *list, const char *name, const char *value)
{
    ARENA_APPEND(arena, list->items, list->count, ((struct variable){name, value}));
}

struct variable *variables_find(const struct variables *list, const char *name)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i].name, name) == 0)
            return &list->items[i];
    return NULL;
}

/* An address outlasts a driver upgrade, and parts cards to which a driver gives one UUID. */
const char *confinement_name(const PbNode *node, const char *address, const char *uuid)
{
    /* A card may be split into devices. */
    size_t at_address = 0;
    for (size_t i = 0; i < node->n_devices; i++)
        at_address += strcmp(node->devices[i]->pci_address, address) == 0;
    return *address && !(at_address > 1 && *uuid) ? address : uuid;
}

static const char *variable_or(const char *name, const char *otherwise)
{
    const char *value = getenv(name);
    return value && *value ? value : otherwise;
}

/* The real path of `folder`, if the layer's manifest is beneath it. */
static char *holding_layer(struct arena *arena, const char *folder)
{
    char real[PATH_MAX];
    if (access(arena_printf(arena, "%s" LAYER_MANIFEST, folder), R_OK) != 0 ||
        !realpath(folder, real))
        return NULL;
    return arena_text(arena, real);
}

/* `list` is separated by colons. */
static char *find_in_list(struct arena *arena, char *list)
{
    char *found = NULL;
    for (const char *folder; !found && (folder = strsep(&list, ":"));)
        found = *folder ? holding_layer(arena, folder) : NULL;
    return found;
}

/* In the places that the loader tries before XDG_DATA_DIRS. */
static char *find_ahead_of_data_folders(struct arena *arena)
{
    const char *home = variable_or("HOME", "");
    return find_in_list(
        arena,
        arena_printf(arena, "%s:%s:/etc:%s",
                     variable_or("XDG_CONFIG_HOME", arena_printf(arena, "%s/.config", home)),
                     variable_or("XDG_CONFIG_DIRS", "/etc/xdg"),
                     variable_or("XDG_DATA_HOME", arena_printf(arena, "%s/.local/share", home))));
}

static char *find_where_the_loader_looks(struct arena *arena)
{
    char *found = find_ahead_of_data_folders(arena);
    const char *folders = variable_or("XDG_DATA_DIRS", USUAL_DATA_FOLDERS);
    return found ? found : find_in_list(arena, arena_text(arena, folders));
}

/* Accepts NULL. */
static const char *problem_beneath(struct arena *arena, const char *base)
{
    return base ? layer_library_problem(arena, arena_printf(arena, "%s" LAYER_MANIFEST, base))
                : NULL;
}

/* The folder that has vulkan/implicit_layer.d in it. */
static char *find_base(struct arena *arena)
{
    static const char *const beside[] = {GPUCAP_BIN_TO_DATA, "../share", "../../etc"};
    char *found = NULL;
    char own[PATH_MAX] = "";
    if (readlink("/proc/self/exe", own, sizeof own - 1) > 0)
        for (size_t i = 0; !found && i < COUNT_OF(beside); i++)
            found = holding_layer(
                arena, arena_printf(arena, "%.*s%s", (int)(basename(own) - own), own, beside[i]));
    return found ? found : find_where_the_loader_looks(arena);
}

static bool filter_takes_layer(struct arena *arena, const char *variable)
{
    char *patterns = arena_text(arena, getenv(variable));
    for (const char *pattern; (pattern = strsep(&patterns, ","));)
        if (strcmp(pattern, "~all~") == 0 || strcmp(pattern, "~implicit~") == 0 ||
            fnmatch(pattern, VISIBLE_DEVICES_LAYER, FNM_CASEFOLD) == 0)
            return true;
    return false;
}

const char *confinement_obstacle(struct arena *arena)
{
    const char *only = getenv("VK_IMPLICIT_LAYER_PATH");
    const char *base = find_base(arena);
    if (only && !(base && strstr(only, arena_printf(arena, "%s" LAYER_FOLDER, base))))
        return "VK_IMPLICIT_LAYER_PATH leaves the layer's folder out";
    if (!only && !find_where_the_loader_looks(arena))
        return "the layer's manifest is not where the loader looks";
    if (getenv("GPUCAP_LAYER_DISABLE"))
        return "GPUCAP_LAYER_DISABLE switches the layer off";
    if (filter_takes_layer(arena, "VK_LOADER_LAYERS_DISABLE") &&
        !filter_takes_layer(arena, "VK_LOADER_LAYERS_ENABLE") &&
        !filter_takes_layer(arena, "VK_LOADER_LAYERS_ALLOW"))
        return "VK_LOADER_LAYERS_DISABLE switches the layer off";
    return problem_beneath(arena, only ? base : find_where_the_loader_looks(arena));
}

char *confinement_find_layer(struct arena *arena)
{
    const char *base = find_base(arena);
    return base ? arena_printf(arena, "%s" LAYER_MANIFEST, base) : NULL;
}

/* `list` with `item` in front, and nowhere else. */
static char *put_first(struct arena *arena, const char *item, const char *list,
                       const char *separator)
{
    struct buffer out = {.arena = arena};
    buffer_add_text(&out, item);
    char *rest = arena_text(arena, list);
    for (const char *other; (other = strsep(&rest, separator));)
        if (*other && strcmp(other, item) != 0)
            buffer_printf(&out, "%s%s", separator, other);
    return out.data;
}

static void add_in_front(struct arena *arena, struct variables *list, const char *name,
                         const char *item, const char *otherwise, const char *separator)
{
    variables_add(arena, list, name,
                  put_first(arena, item, variable_or(name, otherwise), separator));
}

bool confinement_variables(struct arena *arena, const char *devices, struct variables *list,
                           gpucap_error *error)
{
    const char *base = find_base(arena);
    if (!base)
        return error_set(error, GPUCAP_ERROR_NOT_FOUND,
                         "the layer that confines a job is not installed (no VkLayer_gpucap.json "
                         "in this program's prefix, /etc" LAYER_FOLDER " or XDG_DATA_DIRS); "
                         "install it (Debian: gpucap-layer)");
    if (strchr(base, ':'))
        return error_invalid(error, "the Vulkan loader would split %s at the colon; move it", base);
    const char *problem = problem_beneath(arena, base);
    const char *ahead = find_ahead_of_data_folders(arena);
    if (!problem && !text_equals(ahead, base))
        problem = problem_beneath(arena, ahead);
    if (problem)
        return error_set(error, GPUCAP_ERROR_NOT_FOUND,
                         "no job can be confined: %s; install both files of the layer (Debian: "
                         "gpucap-layer)",
                         problem);

    variables_add(arena, list, VISIBLE_DEVICES, devices);
    variables_add(arena, list, REPLACEABLE_CHOICE, NULL);
    if (strcmp(base, "/etc") != 0)
        add_in_front(arena, list, "XDG_DATA_DIRS", base, USUAL_DATA_FOLDERS, ":");
    /* Where it is set, even to nothing, newer loaders look nowhere else. */
    if (getenv("VK_IMPLICIT_LAYER_PATH"))
        add_in_front(arena, list, "VK_IMPLICIT_LAYER_PATH",
                     arena_printf(arena, "%s" LAYER_FOLDER, base), "", ":");
    /* This outweighs VK_LOADER_LAYERS_DISABLE, which some programs set for themselves. */
    add_in_front(arena, list, "VK_LOADER_LAYERS_ENABLE", VISIBLE_DEVICES_LAYER, "", ",");
    variables_add(arena, list, "NODEVICE_SELECT", "1");
    for (size_t i = 0; i < COUNT_OF(rival_variables); i++)
        variables_add(arena, list, rival_variables[i], NULL);
    return true;
}

bool confinement_is_possible(struct arena *arena)
{
    return confinement_variables(arena, "none", &(struct variables){0}, NULL);
}

bool confinement_drivers(struct arena *arena, const char *const *manifests, size_t count,
                         struct variables *list, gpucap_error *error)
{
    struct buffer paths = {.arena = arena};
    for (size_t i = 0; i < count; i++) {
        if (strchr(manifests[i], ':'))
            return error_invalid(error, "the Vulkan loader would split %s at the colon; move it",
                                 manifests[i]);
        size_t first = 0;
        while (strcmp(manifests[first], manifests[i]) != 0)
            first++;
        if (first == i && *manifests[i])
            buffer_printf(&paths, "%s%s", paths.size ? ":" : "", manifests[i]);
    }
    variables_add(arena, list, "VK_DRIVER_FILES", paths.data);
    /* Its name in loaders before 1.3.207. */
    variables_add(arena, list, "VK_ICD_FILENAMES", paths.data);
    /* These would apply to the drivers just named. */
    variables_add(arena, list, "VK_LOADER_DRIVERS_SELECT", NULL);
    variables_add(arena, list, "VK_LOADER_DRIVERS_DISABLE", NULL);
    return true;
}

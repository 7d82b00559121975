#include "daemon/host/clients.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/file.h"
#include "client/base/text.h"

enum {
    ATTRIBUTE_SIZE_LIMIT = 4096,
    LEAST_BUSY_PERCENT = 5
};

/* These hold every card open at all times, and run nothing on it. As /proc cuts their names. */
static const char *const caretakers[] = {"nvidia-persiste", "nvidia-powerd", "nv-fabricmanage",
                                         "nv-hostengine",   "dcgm-exporter", "gpucap-probe"};

static const char *read_line(struct arena *arena, const char *path)
{
    size_t size;
    char *text = file_read(arena, path, ATTRIBUTE_SIZE_LIMIT, &size, NULL);
    return text ? text_trim(text) : "";
}

static bool is_caretaker(struct arena *arena, const char *process)
{
    const char *name = read_line(arena, arena_printf(arena, "%s/comm", process));
    for (size_t i = 0; i < COUNT_OF(caretakers); i++)
        if (strcmp(name, caretakers[i]) == 0)
            return true;
    return false;
}

static void add_open_nodes(struct map *nodes, const char *process)
{
    DIR *descriptors = opendir(arena_printf(nodes->arena, "%s/fd", process));
    if (!descriptors)
        return;
    for (const struct dirent *entry; (entry = readdir(descriptors));) {
        char target[PATH_MAX];
        ssize_t size = readlinkat(dirfd(descriptors), entry->d_name, target, sizeof target - 1);
        target[size > 0 ? size : 0] = '\0';
        bool is_gpu =
            text_starts_with(target, "/dev/dri/") || text_starts_with(target, "/dev/nvidia");
        if (is_gpu && !map_get_text(nodes, target) && !is_caretaker(nodes->arena, process)) {
            char *node = arena_text(nodes->arena, target);
            map_put_text(nodes, node, node);
        }
    }
    closedir(descriptors);
}

struct map host_open_nodes(struct arena *arena)
{
    struct map nodes = {.arena = arena};
    char **processes;
    size_t count = host_glob(arena, "/proc/[0-9]*", &processes);
    for (size_t i = 0; i < count; i++)
        add_open_nodes(&nodes, processes[i]);
    return nodes;
}

bool host_card_has_clients(struct arena *arena, const struct map *open_nodes,
                           const struct card *card)
{
    if (map_get_text(open_nodes, card->render_node) || map_get_text(open_nodes, card->nvidia_node))
        return true;
    char *path = arena_printf(arena, "/sys/bus/pci/devices/%s/gpu_busy_percent", card->address);
    uint64_t percent;
    return text_to_unsigned(read_line(arena, host_path(arena, path)), &percent) &&
           percent >= LEAST_BUSY_PERCENT;
}

#include "daemon/host/host.h"

#include <fnmatch.h>
#include <glob.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/buffer.h"
#include "client/base/file.h"
#include "client/base/text.h"
#include "client/snapshot/capability_set.h"

enum {
    ATTRIBUTE_SIZE_LIMIT = 64 * 1024,
    MOUNTS_SIZE_LIMIT = 16 << 20,
    DISPLAY_CLASS = 0x03,
    PROCESSOR_CLASS = 0x0b,
    ACCELERATOR_CLASS = 0x12,
    AMD_GRAPHICS_VENDOR = 0x1002,
    NVIDIA_VENDOR = 0x10de,
    INSTANCE_SIZE = 12
};

char *host_path(struct arena *arena, const char *path)
{
    const char *root = getenv("GPUCAP_SYSROOT");
    return arena_printf(arena, "%s%s", root ? root : "", path);
}

size_t host_glob(struct arena *arena, const char *pattern, char ***paths)
{
    struct buffer escaped = {.arena = arena};
    for (const char *root = host_path(arena, ""); *root; root++) {
        if (strchr("*?[\\", *root))
            buffer_add_char(&escaped, '\\');
        buffer_add_char(&escaped, *root);
    }
    buffer_add_text(&escaped, pattern);

    size_t count = 0;
    *paths = NULL;
    glob_t found = {0};
    if (glob(escaped.data, 0, NULL, &found) == 0)
        for (size_t i = 0; i < found.gl_pathc; i++)
            ARENA_APPEND(arena, *paths, count, arena_text(arena, found.gl_pathv[i]));
    globfree(&found);
    return count;
}

/* "" if the file cannot be read. */
static char *read_attribute(struct arena *arena, const char *folder, const char *name)
{
    size_t size;
    char *path = arena_printf(arena, "%s/%s", folder, name);
    char *text = file_read(arena, path, ATTRIBUTE_SIZE_LIMIT, &size, NULL);
    return text ? text_trim(text) : "";
}

static uint64_t read_number(struct arena *arena, const char *folder, const char *name,
                            uint64_t otherwise)
{
    uint64_t number;
    return text_to_unsigned(read_attribute(arena, folder, name), &number) ? number : otherwise;
}

/* The last part of a symbolic link's target, or "". */
static char *read_link_name(struct arena *arena, const char *path)
{
    char target[PATH_MAX];
    ssize_t size = readlink(path, target, sizeof target);
    return size > 0 ? basename(arena_copy(arena, target, size)) : "";
}

static char *find_node(struct arena *arena, const char *address, const char *prefix)
{
    char **paths;
    char *pattern = arena_printf(arena, "/sys/bus/pci/devices/%s/drm/%s[0-9]*", address, prefix);
    if (host_glob(arena, pattern, &paths) == 0)
        return "";
    return arena_printf(arena, "/dev/dri/%s", basename(paths[0]));
}

static char *find_nvidia_node(struct arena *arena, const char *address)
{
    static const char label[] = "Device Minor:";
    char *folder = host_path(arena, arena_printf(arena, "/proc/driver/nvidia/gpus/%s", address));
    const char *line = strstr(read_attribute(arena, folder, "information"), label);
    if (!line)
        return "";
    return arena_printf(arena, "/dev/nvidia%lu", strtoul(line + strlen(label), NULL, 10));
}

static struct card read_card(struct arena *arena, const char *folder)
{
    char *address = basename(folder);
    uint64_t numa_node = read_number(arena, folder, "numa_node", UINT64_MAX);
    return (struct card){
        .address = address,
        .vendor_id = (uint32_t)read_number(arena, folder, "vendor", 0),
        .device_id = (uint32_t)read_number(arena, folder, "device", 0),
        .numa_node = numa_node <= INT32_MAX ? (int32_t)numa_node : -1,
        .kernel_driver = read_link_name(arena, arena_printf(arena, "%s/driver", folder)),
        .primary_node = find_node(arena, address, "card"),
        .render_node = find_node(arena, address, "renderD"),
        .nvidia_node = find_nvidia_node(arena, address),
        .serial = read_attribute(arena, folder, "unique_id"),
        .virtual_function = *read_link_name(arena, arena_printf(arena, "%s/physfn", folder)) != 0,
    };
}

/* A GPU without a display may call itself anything. Its vendor's sound and USB functions,
 * switches and neural units are no GPUs, and have drivers of their own. */
static bool is_gpu(struct arena *arena, const char *folder)
{
    static const char *const gpu_drivers[] = {"amdgpu", "i915",   "nouveau",
                                              "nvidia", "radeon", "xe"};
    uint64_t class = read_number(arena, folder, "class", 0) >> 16;
    if (class == DISPLAY_CLASS)
        return true;
    const char *driver = read_link_name(arena, arena_printf(arena, "%s/driver", folder));
    for (size_t i = 0; i < COUNT_OF(gpu_drivers); i++)
        if (strcmp(driver, gpu_drivers[i]) == 0)
            return true;
    if (class != ACCELERATOR_CLASS && class != PROCESSOR_CLASS)
        return false;
    uint64_t vendor = read_number(arena, folder, "vendor", 0);
    return vendor == AMD_GRAPHICS_VENDOR || vendor == NVIDIA_VENDOR;
}

const struct card *cards_find(const struct cards *cards, const char *address)
{
    for (size_t i = 0; i < cards->count; i++)
        if (strcmp(cards->items[i].address, address) == 0)
            return &cards->items[i];
    return NULL;
}

struct cards host_cards(struct arena *arena)
{
    struct cards cards = {0};
    char **folders;
    size_t count = host_glob(arena, "/sys/bus/pci/devices/*", &folders);
    for (size_t i = 0; i < count; i++)
        if (is_gpu(arena, folders[i]))
            ARENA_APPEND(arena, cards.items, cards.count, read_card(arena, folders[i]));
    return cards;
}

bool host_has_private_devices(struct arena *arena)
{
    size_t size;
    char *path = host_path(arena, "/proc/self/mounts");
    char *mounts = file_read(arena, path, MOUNTS_SIZE_LIMIT, &size, NULL);
    /* The last mount on /dev hides those before it. */
    bool is_private = false;
    for (const char *line; (line = strsep(&mounts, "\n"));) {
        const char *place = strchr(line, ' ');
        if (place && text_starts_with(place, " /dev "))
            is_private = !text_starts_with(place, " /dev devtmpfs ");
    }
    return is_private;
}

/* NVIDIA's container runtime also hides the other cards' entries in /proc. */
bool host_withholds(struct arena *arena, const struct card *card)
{
    bool nvidia = strcmp(card->kernel_driver, "nvidia") == 0;
    const char *node = nvidia ? card->nvidia_node : card->render_node;
    return *node ? access(host_path(arena, node), F_OK) != 0 : nvidia;
}

char *host_address_of_node(struct arena *arena, int64_t major, int64_t minor)
{
    char *link = arena_printf(arena, "/sys/dev/char/%" PRId64 ":%" PRId64 "/device", major, minor);
    char *name = read_link_name(arena, host_path(arena, link));
    return fnmatch("????*:??:??.[0-7]", name, 0) == 0 ? name : NULL;
}

char *host_name(struct arena *arena)
{
    char name[HOST_NAME_MAX + 1] = "";
    if (gethostname(name, sizeof name - 1) != 0 || !*name || strcmp(name, "(none)") == 0)
        return arena_text(arena, "localhost");
    return text_clean(arena, name, sizeof name);
}

char *host_instance(struct arena *arena)
{
    /* Cloned images share a machine id, and clones in the cloud a host name too. */
    static const char *const sources[] = {"etc/machine-id", "sys/class/dmi/id/product_uuid"};
    struct buffer input = {.arena = arena};
    buffer_printf(&input, "gpucap instance\n%s\n", host_name(arena));
    for (size_t i = 0; i < COUNT_OF(sources); i++)
        buffer_printf(&input, "%s\n", read_attribute(arena, host_path(arena, ""), sources[i]));

    uint8_t hash[HASH_SIZE];
    capability_hash(input.data, input.size, hash);
    char *text = arena_array(arena, 2 * INSTANCE_SIZE + 1, 1);
    text_hex(text, hash, INSTANCE_SIZE);
    return text;
}

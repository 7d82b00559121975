#include "daemon/runner/missing.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/text.h"

enum {
    NVIDIA_VENDOR = 0x10de,
    NAME_PART_LIMIT = 4
};

/* Display controllers of any other vendor are management consoles and virtual adapters. */
static const struct vendor {
    uint32_t id;
    const char *hints[2]; /* parts of the names of its drivers' manifests and libraries */
    const char *package;
} vendors[] = {
    {0x1002, {"radeon", "amd_"}, "mesa-vulkan-drivers"},
    {NVIDIA_VENDOR, {"nvidia", "nouveau"}, "nvidia-vulkan-icd"},
    {0x8086, {"intel"}, "mesa-vulkan-drivers"},
};

/* ATI's ES1000 and Rage XL, the consoles of older servers. */
static bool is_console(const struct card *card)
{
    return card->vendor_id == 0x1002 && (card->device_id == 0x515e || card->device_id == 0x4752);
}

static const struct vendor *find_vendor(const struct card *card)
{
    for (size_t i = 0; i < COUNT_OF(vendors); i++)
        if (vendors[i].id == card->vendor_id && !is_console(card))
            return &vendors[i];
    return NULL;
}

static bool is_of_vendor(const PbDriverReport *report, const struct vendor *vendor)
{
    for (size_t i = 0; i < COUNT_OF(vendor->hints) && vendor->hints[i]; i++)
        if (strcasestr(basename(report->manifest), vendor->hints[i]) ||
            strcasestr(basename(report->library), vendor->hints[i]))
            return true;
    return false;
}

/* Of the drivers that may be the vendor's, one with a fault if there is any. */
static const PbDriverReport *find_driver(const PbNode *node, const struct placement *placement,
                                         const struct vendor *vendor)
{
    const PbDriverReport *found = NULL;
    for (size_t i = 0; i < placement->count; i++)
        if (placement->items[i].vendor_id == vendor->id)
            found = placement->items[i].job->report;
    for (size_t i = 0; i < node->n_drivers; i++)
        if (is_of_vendor(node->drivers[i], vendor) && (!found || report_is_fault(node->drivers[i])))
            found = node->drivers[i];
    return found;
}

static bool is_at(const struct placement *placement, const struct card *card)
{
    for (size_t i = 0; i < placement->count; i++)
        if (placement->items[i].address && strcmp(placement->items[i].address, card->address) == 0)
            return true;
    return false;
}

/* A device without an address stands for one card of its model. Its views are neighbours. */
static size_t count_unplaced(const struct placement *placement, const struct card *card)
{
    size_t count = 0;
    for (size_t i = 0; i < placement->count; i++) {
        const struct placed *placed = &placement->items[i];
        count += !placed->address && placed->vendor_id == card->vendor_id &&
                 placed->device_id == card->device_id &&
                 (i == 0 || strcmp(placed[-1].id, placed->id) != 0);
    }
    return count;
}

static bool is_shown(const struct placement *placement, const struct cards *cards,
                     const struct card *card)
{
    size_t earlier = 0;
    for (const struct card *other = cards->items; other < card; other++)
        earlier += other->vendor_id == card->vendor_id && other->device_id == card->device_id &&
                   !is_at(placement, other);
    return is_at(placement, card) || earlier < count_unplaced(placement, card);
}

static bool is_nvidia_bound(const struct card *card)
{
    return strcmp(card->kernel_driver, "nvidia") == 0;
}

/* NVIDIA's runtime leaves out a card that it cannot reach, also when it was asked for all. */
static bool was_promised(const struct card *card)
{
    const char *asked = getenv("NVIDIA_VISIBLE_DEVICES");
    return card->vendor_id == NVIDIA_VENDOR && asked && strcmp(asked, "all") == 0;
}

/* A container that was given no GPU at all is more likely a mistake than a choice. */
static bool was_given_some_gpus(struct arena *arena, const struct placement *placement)
{
    for (size_t i = 0; i < placement->count; i++)
        if (!placement->items[i].cpu)
            return host_has_private_devices(arena);
    return false;
}

/* NVIDIA's container runtime also hides the other cards' entries in /proc. */
static bool is_withheld(struct arena *arena, const struct card *card)
{
    const char *node = is_nvidia_bound(card) ? card->nvidia_node : card->render_node;
    return *node ? access(host_path(arena, node), F_OK) != 0 : is_nvidia_bound(card);
}

static char *kernel_cause(struct arena *arena, const struct card *card)
{
    if (!*card->kernel_driver)
        return "no kernel driver is bound to it; load its module and firmware, and read dmesg";
    if (strstr(card->kernel_driver, "vfio") || strcmp(card->kernel_driver, "pci-stub") == 0)
        return arena_printf(arena, "it is bound to %s, which reserves it for a virtual machine",
                            card->kernel_driver);
    return NULL;
}

static char *node_cause(struct arena *arena, const char *node)
{
    const char *path = host_path(arena, node);
    if (faccessat(AT_FDCWD, path, R_OK | W_OK, AT_EACCESS) == 0)
        return NULL;
    if (errno == ENOENT)
        return arena_printf(arena, "%s does not exist; in a container, pass the device in", node);
    return arena_printf(arena,
                        "this user has no access to %s; add it to that file's group (usually "
                        "render)",
                        node);
}

static char *access_cause(struct arena *arena, const struct card *card)
{
    if (is_nvidia_bound(card) && was_promised(card) && is_withheld(arena, card) &&
        host_has_private_devices(arena))
        return "the container runtime left it out although NVIDIA_VISIBLE_DEVICES is all: the card "
               "may have failed; read dmesg on the host";
    if (is_nvidia_bound(card)) {
        char *cause = node_cause(arena, "/dev/nvidiactl");
        return cause || !*card->nvidia_node ? cause : node_cause(arena, card->nvidia_node);
    }
    if (!*card->render_node)
        return arena_printf(arena, "its kernel driver %s made no render node; read dmesg",
                            card->kernel_driver);
    return node_cause(arena, card->render_node);
}

static char *driver_cause(struct arena *arena, const struct vendor *vendor,
                          const PbDriverReport *driver, const struct discovery *discovery)
{
    if (!driver && discovery->narrowed_by)
        return arena_printf(arena, "%s hides its Vulkan driver; unset that variable",
                            discovery->narrowed_by);
    if (!driver)
        return arena_printf(arena,
                            "there is no manifest of a Vulkan driver for it; install one "
                            "(Debian: %s)",
                            vendor->package);
    if (report_is_fault(driver))
        return arena_printf(arena, "driver %s: %s", basename(driver->manifest),
                            report_summary(arena, driver));
    return NULL;
}

static char *find_cause(struct arena *arena, const struct card *card, const struct vendor *vendor,
                        const PbDriverReport *driver, const struct discovery *discovery)
{
    char *cause = kernel_cause(arena, card);
    if (!cause)
        cause = driver_cause(arena, vendor, driver, discovery);
    if (!cause)
        cause = access_cause(arena, card);
    if (cause)
        return cause;
    const char *mig = "it may be in MIG mode, which has no Vulkan (then name it in gpucapd's "
                      "--without-vulkan), ";
    return arena_printf(arena,
                        "driver %s does not show it: %sthe card may have failed, or the driver "
                        "may not suit it or its kernel driver %s; read dmesg",
                        basename(driver->manifest), is_nvidia_bound(card) ? mig : "",
                        card->kernel_driver);
}

/* A PCI address has four numbers, and a model two. */
struct card_name {
    unsigned long parts[NAME_PART_LIMIT];
    size_t count;
};

/* `count` is 0 if the `size` bytes are no name. */
static struct card_name read_name(const char *text, size_t size)
{
    const char *end = text + size;
    struct card_name name = {0};
    bool has_function = memchr(text, '.', size) != NULL;
    if (strncasecmp(text, "pci-", 4) == 0)
        text += 4;
    while (text < end && name.count < NAME_PART_LIMIT && isxdigit((unsigned char)*text)) {
        char *next;
        name.parts[name.count++] = strtoul(text, &next, 16);
        text = next + (next + 1 < end && strchr(":-.", *next));
    }
    if (text != end || (has_function ? name.count < 3 : name.count != 2))
        return (struct card_name){0};
    if (name.count == 3)
        return (struct card_name){{0, name.parts[0], name.parts[1], name.parts[2]}, 4};
    return name;
}

/* Moves `*text` to the next name of a list, past one of `size` bytes, and returns its size. */
static size_t next_name(const char **text, size_t size)
{
    *text += size + strspn(*text + size, ", \t\n");
    return strcspn(*text, ", \t\n");
}

bool missing_check_names(const char *const *names, size_t count, gpucap_error *error)
{
    for (size_t i = 0; i < count; i++) {
        const char *text = names[i];
        for (size_t size = 0; (size = next_name(&text, size));)
            if (!read_name(text, size).count)
                return error_invalid(error,
                                     "'%.*s' names no card; give a PCI address such as "
                                     "0000:65:00.0, or a model such as 10de:20b0",
                                     (int)(size < 64 ? size : 64), text);
    }
    return true;
}

bool missing_is_expected(const struct card *card, const char *const *names, size_t count)
{
    const struct card_name model = {{card->vendor_id, card->device_id}, 2};
    const struct card_name address = read_name(card->address, strlen(card->address));
    for (size_t i = 0; i < count; i++) {
        const char *text = names[i];
        for (size_t size = 0; (size = next_name(&text, size));) {
            struct card_name name = read_name(text, size);
            if (name.count && (memcmp(&name, &model, sizeof name) == 0 ||
                               memcmp(&name, &address, sizeof name) == 0))
                return true;
        }
    }
    return false;
}

void missing_add(struct arena *arena, PbNode *node, const struct cards *cards,
                 const struct placement *placement, const struct discovery *discovery,
                 const struct runner_params *params)
{
    for (const struct card *card = cards->items; card < cards->items + cards->count; card++) {
        const struct vendor *vendor = find_vendor(card);
        if (!vendor || card->virtual_function || is_shown(placement, cards, card))
            continue;
        if (missing_is_expected(card, params->without_vulkan, params->without_vulkan_count))
            continue;
        if (is_withheld(arena, card) && !was_promised(card) &&
            was_given_some_gpus(arena, placement))
            continue;
        /* Whoever names the drivers has chosen to leave other vendors' cards out. */
        const PbDriverReport *driver = find_driver(node, placement, vendor);
        if (!driver && discovery->explicit)
            continue;
        PbMissingDevice *missing = PB_NEW(arena, PbMissingDevice);
        missing->pci_address = card->address;
        missing->vendor_id = card->vendor_id;
        missing->device_id = card->device_id;
        missing->cause = find_cause(arena, card, vendor, driver, discovery);
        PB_APPEND(arena, node, missing_devices, missing);
    }
}

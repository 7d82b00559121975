#include "daemon/runner/missing.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "client/base/array.h"

/* Display controllers of any other vendor are management consoles and virtual adapters. */
static const struct vendor {
    uint32_t id;
    const char *hints[2]; /* parts of the names of its drivers' manifests and libraries */
    const char *package;
} vendors[] = {
    {0x1002, {"radeon", "amd_"}, "mesa-vulkan-drivers"},
    {0x10de, {"nvidia", "nouveau"}, "nvidia-vulkan-icd"},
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
    if (!cause)
        cause = arena_printf(arena,
                             "driver %s does not show it: the card may have failed, or the driver "
                             "may not suit it or its kernel driver %s; read dmesg",
                             basename(driver->manifest), card->kernel_driver);
    return cause;
}

void missing_add(struct arena *arena, PbNode *node, const struct cards *cards,
                 const struct placement *placement, const struct discovery *discovery)
{
    for (const struct card *card = cards->items; card < cards->items + cards->count; card++) {
        const struct vendor *vendor = find_vendor(card);
        if (!vendor || card->virtual_function || is_shown(placement, cards, card))
            continue;
        if (is_withheld(arena, card) && was_given_some_gpus(arena, placement))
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

#include "daemon/runner/causes.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/text.h"
#include "daemon/host/nvidia.h"
#include "daemon/probe/base/start_failure.h"
#include "daemon/runner/job.h"

/* The first row that fits a card counts. Display controllers of any other vendor are management
 * consoles and virtual adapters. */
static const struct family {
    uint32_t vendor_id;
    const char *kernel_driver; /* NULL for any */
    const char *hints[2];      /* parts of the names of its drivers' manifests and libraries */
    const char *package;
} families[] = {
    {0x1002, NULL, {"radeon", "amd_"}, "mesa-vulkan-drivers"},
    {0x10de, "nvidia", {"nvidia"}, "nvidia-vulkan-icd"},
    {0x10de, "nouveau", {"nouveau"}, "mesa-vulkan-drivers 24.1 or later"},
    {0x10de, NULL, {"nvidia", "nouveau"}, "nvidia-vulkan-icd"},
    {0x8086, NULL, {"intel"}, "mesa-vulkan-drivers"},
};

/* Loaders from 1.4.326 on obey these. */
static const char *const device_filters[] = {
    "VK_LOADER_DEVICE_ID_FILTER",
    "VK_LOADER_VENDOR_ID_FILTER",
    "VK_LOADER_DRIVER_ID_FILTER",
};

static const struct cause no_cause = {0};

static struct cause cause(enum cause_kind kind, const char *what, const char *fix)
{
    return (struct cause){.kind = kind, .what = what, .fix = fix};
}

static bool is_bound_to(const struct card *card, const char *kernel_driver)
{
    return strcmp(card->kernel_driver, kernel_driver) == 0;
}

static const struct family *find_family(const struct card *card)
{
    for (size_t i = 0; i < COUNT_OF(families); i++)
        if (families[i].vendor_id == card->vendor_id &&
            (!families[i].kernel_driver || is_bound_to(card, families[i].kernel_driver)))
            return &families[i];
    return NULL;
}

bool causes_expect_vulkan(const struct card *card)
{
    /* ATI's ES1000 and Rage XL, the consoles of older servers. */
    bool console =
        card->vendor_id == 0x1002 && (card->device_id == 0x515e || card->device_id == 0x4752);
    return !console && find_family(card);
}

bool causes_driver_suits(const struct card *card, const char *manifest, const char *library)
{
    const struct family *family = find_family(card);
    for (size_t i = 0; family && i < COUNT_OF(family->hints) && family->hints[i]; i++)
        if (strcasestr(basename(manifest), family->hints[i]) ||
            strcasestr(basename(library), family->hints[i]))
            return true;
    return false;
}

bool causes_could_not_start(const PbDriverReport *driver)
{
    return text_starts_with(driver->detail, START_FAILED);
}

static const struct manifest *find_suitable(const struct card *card, const struct discovery *among)
{
    for (size_t i = 0; i < among->count; i++)
        if (causes_driver_suits(card, among->manifests[i]->path, among->manifests[i]->library))
            return among->manifests[i];
    return NULL;
}

static struct cause in_kernel(struct arena *arena, const struct card *card)
{
    if (!*card->kernel_driver)
        return cause(CAUSE_KERNEL_DRIVER, "no kernel driver is bound to it",
                     "load its module and firmware, and read dmesg");
    if (strstr(card->kernel_driver, "vfio") || is_bound_to(card, "pci-stub"))
        return cause(CAUSE_KERNEL_DRIVER,
                     arena_printf(arena,
                                  "it is bound to %s, which reserves it for a virtual machine",
                                  card->kernel_driver),
                     "bind it to its own driver to use it here");
    if (is_bound_to(card, "radeon"))
        return cause(CAUSE_KERNEL_DRIVER, "it is bound to radeon, on which no Vulkan driver runs",
                     "bind it to amdgpu, if that supports the card");
    return no_cause;
}

struct cause cause_in_container(struct arena *arena)
{
    const char *capabilities = nvidia_capabilities_without_graphics();
    if (!capabilities)
        return no_cause;
    return cause(CAUSE_CONTAINER,
                 arena_printf(arena,
                              "the container lacks NVIDIA's graphics capability, which brings the "
                              "Vulkan driver (NVIDIA_DRIVER_CAPABILITIES is %.100s)",
                              *capabilities ? capabilities : "not set"),
                 "start it with NVIDIA_DRIVER_CAPABILITIES=compute,utility,graphics");
}

static struct cause in_variables(struct arena *arena, const struct discovery *found,
                                 const struct manifest *hidden)
{
    if (found->narrowed_by)
        return cause(CAUSE_VARIABLES,
                     arena_printf(arena, "%s hides its Vulkan driver", found->narrowed_by),
                     "unset that variable");
    if (!hidden)
        return no_cause;
    return cause(CAUSE_VARIABLES,
                 arena_printf(arena, "XDG_DATA_DIRS hides its Vulkan driver %s", hidden->path),
                 "add /usr/local/share:/usr/share to that variable");
}

static struct cause in_manifests(struct arena *arena, const struct card *card,
                                 const struct discovery *found)
{
    const char *fix = arena_printf(arena, "install one (Debian: %s)", find_family(card)->package);
    struct card unbound = *card;
    unbound.kernel_driver = "";
    const struct manifest *other = find_suitable(&unbound, found);
    if (!other || causes_driver_suits(card, other->path, other->library))
        return cause(CAUSE_MANIFEST, "there is no manifest of a Vulkan driver for it", fix);
    return cause(CAUSE_MANIFEST,
                 arena_printf(arena,
                              "there is no manifest of a Vulkan driver for its kernel driver %s, "
                              "only %s, which is for another",
                              card->kernel_driver, basename(other->path)),
                 fix);
}

struct cause cause_in_versions(struct arena *arena, const PbDriverReport *driver)
{
    const char *module = nvidia_module_version(arena);
    const char *library = module ? nvidia_library_version(arena, driver->library) : NULL;
    if (!library || strcmp(library, module) == 0)
        return no_cause;
    return cause(CAUSE_VERSIONS,
                 arena_printf(arena,
                              "the library of driver %s is version %s, and the kernel module %s",
                              basename(driver->manifest), library, module),
                 "after an upgrade, reboot; in a container, take NVIDIA's libraries out of the "
                 "image, so that the host's are mounted");
}

/* A report's detail ends in its remedy, if it has one. */
struct cause cause_of_fault(struct arena *arena, const PbDriverReport *driver)
{
    char *what = arena_printf(arena, "driver %s: %s", basename(driver->manifest),
                              report_summary(arena, driver));
    const char *fix = "read dmesg, and reinstall or upgrade the driver";
    char *last = strrchr(what, ';');
    if (last && last[1] == ' ') {
        *last = '\0';
        fix = last + strlen("; ");
    }
    enum cause_kind kind = CAUSE_DRIVER;
    if (text_starts_with(driver->detail, START_NO_LOADER))
        kind = CAUSE_LOADER;
    else if (strstr(driver->detail, START_NO_LIBRARY))
        kind = CAUSE_LIBRARY;
    else if (!*driver->library || strstr(fix, "byte-order mark"))
        kind = CAUSE_MANIFEST;
    return cause(kind, what, fix);
}

static struct cause in_node(struct arena *arena, const char *node)
{
    if (faccessat(AT_FDCWD, host_path(arena, node), R_OK | W_OK, AT_EACCESS) == 0)
        return no_cause;
    if (errno == ENOENT)
        return cause(CAUSE_DEVICE_NODE, arena_printf(arena, "%s does not exist", node),
                     strstr(node, "nvidia") ? "in a container, pass the device in; on a host, run "
                                              "nvidia-modprobe"
                                            : "in a container, pass the device in");
    /* A file's mode gives EACCES instead. */
    if (errno == EPERM)
        return (struct cause){
            CAUSE_DEVICE_NODE,
            arena_printf(arena, "this process's cgroup has no access to %s", node),
            "ask the scheduler for a GPU, or allow the device in the unit", true};
    return cause(CAUSE_DEVICE_NODE, arena_printf(arena, "this user has no access to %s", node),
                 "add it to that file's group (usually render)");
}

static struct cause in_nodes(struct arena *arena, const struct card *card)
{
    if (!is_bound_to(card, "nvidia")) {
        if (*card->render_node)
            return in_node(arena, card->render_node);
        return cause(
            CAUSE_DEVICE_NODE,
            arena_printf(arena, "its kernel driver %s made no render node", card->kernel_driver),
            "read dmesg");
    }
    if (nvidia_all_were_promised() && host_withholds(arena, card) &&
        host_has_private_devices(arena))
        return cause(CAUSE_DEVICE_NODE,
                     "the container runtime left it out although NVIDIA_VISIBLE_DEVICES is all: "
                     "the card may have failed",
                     "read dmesg on the host");
    struct cause control = in_node(arena, "/dev/nvidiactl");
    return control.what || !*card->nvidia_node ? control : in_node(arena, card->nvidia_node);
}

static struct cause in_the_card(struct arena *arena, const struct card *card,
                                const PbDriverReport *driver)
{
    for (size_t i = 0; i < COUNT_OF(device_filters); i++) {
        const char *filter = getenv(device_filters[i]);
        if (filter && *filter)
            return cause(CAUSE_VARIABLES, arena_printf(arena, "%s may hide it", device_filters[i]),
                         "unset that variable");
    }
    const char *mig = "it may be in MIG mode, which has no Vulkan (then name it in gpucapd's "
                      "--without-vulkan), ";
    return cause(CAUSE_DRIVER,
                 arena_printf(arena,
                              "driver %s does not show it: %sthe card may have failed, or the "
                              "driver may not suit it or its kernel driver %s",
                              basename(driver->manifest), is_bound_to(card, "nvidia") ? mig : "",
                              card->kernel_driver),
                 "read dmesg");
}

/* Keeps them in the order of their kinds. */
static void add(struct causes *causes, struct cause found)
{
    if (!found.what)
        return;
    size_t place = causes->count++;
    for (; place > 0 && causes->items[place - 1].kind > found.kind; place--)
        causes->items[place] = causes->items[place - 1];
    causes->items[place] = found;
}

struct causes causes_find(struct arena *arena, const struct card *card, PbDriverReport *driver,
                          const struct discovery *discovery)
{
    struct causes causes = {0};
    add(&causes, in_kernel(arena, card));
    if (causes.count > 0)
        return causes;
    if (driver && causes_could_not_start(driver))
        driver->status = PB_DRIVER_STATUS_ERROR;
    bool nvidia = is_bound_to(card, "nvidia") && !(driver && driver->status == PB_DRIVER_STATUS_OK);
    if (!driver) {
        struct discovery hidden = discover_hidden(arena, discovery);
        const struct manifest *own = find_suitable(card, &hidden);
        add(&causes, in_variables(arena, discovery, own));
        add(&causes, own ? no_cause : in_manifests(arena, card, discovery));
    } else {
        add(&causes, nvidia ? cause_in_versions(arena, driver) : no_cause);
        add(&causes, report_is_fault(driver) ? cause_of_fault(arena, driver) : no_cause);
    }
    add(&causes, in_nodes(arena, card));
    /* Images set the runtime's variables also where it does not run, so a library that is there
     * speaks against them. */
    if (nvidia &&
        (!driver || causes.count == 0 || text_starts_with(driver->detail, "its " START_NO_LIBRARY)))
        add(&causes, cause_in_container(arena));
    if (causes.count == 0 && driver)
        add(&causes, in_the_card(arena, card, driver));
    return causes;
}

char *causes_text(struct arena *arena, const struct causes *causes)
{
    const struct cause *first = &causes->items[0];
    const struct cause *last = &causes->items[causes->count - 1];
    char *text = arena_printf(arena, "%s; %s", first->what, first->fix);
    return last != first && last->kind == CAUSE_DRIVER
               ? arena_printf(arena, "%s (%s)", text, last->what)
               : text;
}

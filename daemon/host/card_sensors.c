#include "daemon/host/card_sensors.h"

#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/file.h"
#include "client/base/text.h"
#include "client/snapshot/sensors.h"
#include "daemon/host/host.h"

enum {
    /* The GPU, the two ports of a switch on its card, and the port of the slot. */
    CHAIN_LIMIT = 4,
    FILE_SIZE_LIMIT = 64 << 10,
    WIDTH_LIMIT = 32,
    /* Thousandths of a degree. Beyond this, a sensor gives a code for "no reading". */
    TEMPERATURE_LIMIT = 250000,
};

/* The folders of the PCI devices from a GPU up to its slot. */
struct chain {
    const char *folders[CHAIN_LIMIT];
    size_t count;
    size_t edge; /* the one at the card's connector */
};

/* "" if it cannot be read. */
static char *read_file(struct arena *arena, const char *path)
{
    size_t size;
    char *text = file_read(arena, path, FILE_SIZE_LIMIT, &size, NULL);
    return text ? text_trim(text) : arena_text(arena, "");
}

static char *read_in(struct arena *arena, const char *folder, const char *name)
{
    return read_file(arena, arena_printf(arena, "%s/%s", folder, name));
}

/* The number after `label` at the start of a line, or -1. */
static double labelled_number(char *text, const char *label)
{
    uint64_t number;
    for (char *line; (line = strsep(&text, "\n"));)
        if (text_starts_with(line, label) &&
            text_to_unsigned(text_trim(line + strlen(label)), &number))
            return (double)number;
    return -1;
}

static bool have_one_vendor(struct arena *arena, const char *one, const char *other)
{
    const char *vendor = read_in(arena, one, "vendor");
    return *vendor && strcmp(vendor, read_in(arena, other, "vendor")) == 0;
}

/* Radeons and Arcs have a switch on the card. The link behind it tells nothing of the slot. */
static struct chain find_chain(struct arena *arena, const char *folder)
{
    struct chain chain = {{folder}, 1, 0};
    char path[PATH_MAX];
    for (char *end = realpath(folder, path) ? strrchr(path, '/') : NULL;
         end && chain.count < CHAIN_LIMIT;) {
        *end = '\0';
        end = strrchr(path, '/');
        if (!end || fnmatch("/????*:??:??.[0-7]", end, 0) != 0)
            break;
        chain.folders[chain.count++] = arena_text(arena, path);
    }
    if (chain.count == CHAIN_LIMIT && have_one_vendor(arena, folder, chain.folders[1]) &&
        have_one_vendor(arena, folder, chain.folders[2]))
        chain.edge = 2;
    else if (chain.count > 2)
        chain.count = 2;
    return chain;
}

/* 0 if unknown. A device without a link, or one that is asleep, gives 0, 63 or 255. */
static unsigned read_width(struct arena *arena, const char *folder, const char *name)
{
    uint64_t width;
    bool valid = text_to_unsigned(read_in(arena, folder, name), &width);
    return valid && width <= WIDTH_LIMIT ? (unsigned)width : 0;
}

/* Some Radeons drop lanes when idle. They list their levels as "0: 2.5GT/s, x1 310Mhz". */
static bool is_idle_width(struct arena *arena, const char *folder, unsigned width)
{
    bool listed = false;
    unsigned long widest = 0;
    for (const char *at = read_in(arena, folder, "pp_dpm_pcie"); (at = strstr(at, ", x"));) {
        at += strlen(", x");
        unsigned long lanes = strtoul(at, NULL, 10);
        listed |= lanes == width;
        widest = lanes > widest ? lanes : widest;
    }
    return listed && width < widest;
}

static void add_link(struct arena *arena, PbDevice *device, const struct chain *chain)
{
    unsigned width = read_width(arena, chain->folders[chain->edge], "current_link_width");
    unsigned most = read_width(arena, chain->folders[chain->edge], "max_link_width");
    if (chain->edge + 1 < chain->count) {
        unsigned slot = read_width(arena, chain->folders[chain->edge + 1], "max_link_width");
        most = slot && slot < most ? slot : most;
    }
    if (width && !(width < most && is_idle_width(arena, chain->folders[0], width)))
        sensor_add(arena, device, SENSOR_PCIE_WIDTH, width);
    if (most)
        sensor_add(arena, device, SENSOR_PCIE_MAX_WIDTH, most);
}

/* Unknown unless one of the files has the label. */
static void add_sum(struct arena *arena, PbDevice *device, enum sensor sensor,
                    const char *const *paths, size_t count, const char *label)
{
    double sum = 0;
    bool known = false;
    for (size_t i = 0; i < count; i++) {
        double number = labelled_number(read_file(arena, paths[i]), label);
        known |= number >= 0;
        sum += number > 0 ? number : 0;
    }
    if (known)
        sensor_add(arena, device, sensor, sum);
}

/* An error on a link is counted at whichever end saw it. */
static void add_link_errors(struct arena *arena, PbDevice *device, const struct chain *chain)
{
    static const struct {
        enum sensor sensor;
        const char *file, *label;
    } counters[] = {
        {SENSOR_PCIE_CORRECTABLE, "aer_dev_correctable", "TOTAL_ERR_COR "},
        {SENSOR_PCIE_NONFATAL, "aer_dev_nonfatal", "TOTAL_ERR_NONFATAL "},
        {SENSOR_PCIE_FATAL, "aer_dev_fatal", "TOTAL_ERR_FATAL "},
    };
    for (size_t c = 0; c < COUNT_OF(counters); c++) {
        const char *paths[CHAIN_LIMIT];
        for (size_t i = 0; i < chain->count; i++)
            paths[i] = arena_printf(arena, "%s/%s", chain->folders[i], counters[c].file);
        add_sum(arena, device, counters[c].sensor, paths, chain->count, counters[c].label);
    }
}

static void add_ecc_errors(struct arena *arena, PbDevice *device, const char *folder)
{
    char **paths;
    size_t count = host_glob(arena, arena_printf(arena, "%s/ras/*_err_count", folder), &paths);
    add_sum(arena, device, SENSOR_ECC_CORRECTABLE, (const char *const *)paths, count, "ce:");
    add_sum(arena, device, SENSOR_ECC_UNCORRECTABLE, (const char *const *)paths, count, "ue:");
}

static bool read_degrees(struct arena *arena, const char *path, double *degrees)
{
    const char *text = read_file(arena, path);
    char *end;
    long thousandths = strtol(text, &end, 10);
    *degrees = (double)thousandths / 1000;
    return *text && !*end && thousandths > -TEMPERATURE_LIMIT && thousandths < TEMPERATURE_LIMIT;
}

static void add_temperature(struct arena *arena, PbDevice *device, const char *folder)
{
    char **paths;
    size_t count = host_glob(arena, arena_printf(arena, "%s/hwmon/*/temp*_input", folder), &paths);
    const char *hottest = NULL;
    double highest = 0, degrees;
    for (size_t i = 0; i < count; i++) {
        if (read_degrees(arena, paths[i], &degrees) && (!hottest || degrees > highest)) {
            hottest = paths[i];
            highest = degrees;
        }
    }
    if (!hottest)
        return;
    sensor_add(arena, device, SENSOR_TEMPERATURE, highest);
    int stem = (int)(strlen(hottest) - strlen("input"));
    if (read_degrees(arena, arena_printf(arena, "%.*scrit", stem, hottest), &degrees) &&
        degrees > 0)
        sensor_add(arena, device, SENSOR_CRITICAL_TEMPERATURE, degrees);
}

void card_sensors_add(struct arena *arena, PbDevice *device)
{
    const char *folder = arena_printf(arena, "/sys/bus/pci/devices/%s", device->pci_address);
    struct chain chain = find_chain(arena, host_path(arena, folder));
    add_link(arena, device, &chain);
    add_link_errors(arena, device, &chain);
    add_ecc_errors(arena, device, folder);
    add_temperature(arena, device, folder);
}

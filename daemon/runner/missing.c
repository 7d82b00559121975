#include "daemon/runner/missing.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/error.h"
#include "client/base/text.h"
#include "daemon/host/nvidia.h"
#include "daemon/runner/causes.h"
#include "layer/name.h"

enum {
    NVIDIA_VENDOR = 0x10de
};

/* Of the drivers that may be the card's, one with a fault if there is any. */
static PbDriverReport *find_driver(const PbNode *node, const struct placement *placement,
                                   const struct card *card)
{
    PbDriverReport *found = NULL;
    for (size_t i = 0; i < placement->count; i++)
        if (placement->items[i].vendor_id == card->vendor_id)
            found = placement->items[i].job->report;
    for (size_t i = 0; i < node->n_drivers; i++) {
        PbDriverReport *driver = node->drivers[i];
        if (causes_driver_suits(card, driver->manifest, driver->library) &&
            (!found || report_is_fault(driver)))
            found = driver;
    }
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

/* A container that was given no GPU at all is more likely a mistake than a choice. */
static bool was_given_some_gpus(struct arena *arena, const struct placement *placement)
{
    for (size_t i = 0; i < placement->count; i++)
        if (!placement->items[i].cpu)
            return host_has_private_devices(arena);
    return false;
}

/* Reads VENDOR:DEVICE, four hexadecimal digits each, as lspci -n prints them. */
static bool read_model(const char *text, size_t size, uint32_t *model)
{
    static const char digits[] = "0123456789abcdefABCDEF";
    if (size != sizeof "10de:20b0" - 1 || strspn(text, digits) != 4 || text[4] != ':' ||
        strspn(text + 5, digits) != 4)
        return false;
    *model = (uint32_t)(strtoul(text, NULL, 16) << 16 | strtoul(text + 5, NULL, 16));
    return true;
}

static bool read_address(const char *text, size_t size, struct pci_address *address)
{
    struct device_name name = {0};
    bool valid = name_parse(text, size, &name) && !name.digits;
    *address = name.address;
    return valid;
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
            if (!read_model(text, size, &(uint32_t){0}) &&
                !read_address(text, size, &(struct pci_address){0}))
                return error_invalid(error,
                                     "'%.*s' names no card; give a PCI address such as "
                                     "0000:65:00.0, or a model such as 10de:20b0",
                                     (int)(size < 64 ? size : 64), text);
    }
    return true;
}

bool missing_is_expected(const struct card *card, const char *const *names, size_t count)
{
    struct pci_address own;
    bool on_bus = read_address(card->address, strlen(card->address), &own);
    for (size_t i = 0; i < count; i++) {
        const char *text = names[i];
        for (size_t size = 0; (size = next_name(&text, size));) {
            uint32_t model;
            struct pci_address address;
            if (read_model(text, size, &model) &&
                model == (card->vendor_id << 16 | card->device_id))
                return true;
            if (on_bus && read_address(text, size, &address) && name_same_address(&address, &own))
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
        if (!causes_expect_vulkan(card) || card->virtual_function ||
            is_shown(placement, cards, card))
            continue;
        if (missing_is_expected(card, params->without_vulkan, params->without_vulkan_count))
            continue;
        bool promised = card->vendor_id == NVIDIA_VENDOR && nvidia_all_were_promised();
        if (host_withholds(arena, card) && !promised && was_given_some_gpus(arena, placement))
            continue;
        /* Whoever names the drivers has chosen to leave other vendors' cards out. */
        PbDriverReport *driver = find_driver(node, placement, card);
        if (!driver && discovery->explicit)
            continue;
        PbMissingDevice *missing = PB_NEW(arena, PbMissingDevice);
        missing->pci_address = card->address;
        missing->vendor_id = card->vendor_id;
        missing->device_id = card->device_id;
        struct causes causes = causes_find(arena, card, driver, discovery);
        missing->cause = causes_text(arena, &causes);
        if (params->explained)
            params->explained(params->context, missing, &causes);
        PB_APPEND(arena, node, missing_devices, missing);
    }
}

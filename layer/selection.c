#include "layer/selection.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "layer/identity.h"

enum {
    SHOWN_NAME_LIMIT = 80
};

struct offer {
    struct identity *devices;
    uint32_t count;
};

static VkResult read_offer(const struct instance *instance, struct offer *offer,
                           struct selection *selection)
{
    uint32_t count = 0;
    VkResult result = instance->list_devices(instance->handle, &count, NULL);
    if (result < 0)
        return result;
    selection->devices = calloc((size_t)count + 1, sizeof(VkPhysicalDevice));
    offer->devices = calloc((size_t)count + 1, sizeof *offer->devices);
    if (!selection->devices || !offer->devices)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    result = instance->list_devices(instance->handle, &count, selection->devices);
    for (; result >= 0 && offer->count < count; offer->count++)
        result = identity_read(instance, selection->devices[offer->count],
                               &offer->devices[offer->count]);
    return result < 0 ? result : VK_SUCCESS;
}

static bool fits(const struct device_name *name, const struct identity *device)
{
    if (name->digits)
        return name_fits_uuid(name, device->uuid);
    return device->has_address && name_same_address(&name->address, &device->address);
}

/* Some drivers give all cards of a model one UUID. */
static bool is_same_card(const struct identity *one, const struct identity *other)
{
    if (one->has_address && other->has_address)
        return name_same_address(&one->address, &other->address);
    return memcmp(one->uuid, other->uuid, VK_UUID_SIZE) == 0 &&
           (one->software || memcmp(one->driver_uuid, other->driver_uuid, VK_UUID_SIZE) != 0);
}

/* Why the name selects nothing, or NULL. */
static const char *judge(const struct offer *offer, const char *text, size_t length,
                         struct device_name *name)
{
    if (!name_parse(text, length, name))
        return "is neither a UUID nor a PCI address";
    const struct identity *first = NULL;
    for (uint32_t i = 0; i < offer->count; i++) {
        const struct identity *device = &offer->devices[i];
        if (!fits(name, device))
            continue;
        if (first && !is_same_card(first, device))
            return "fits more than one card; use the PCI address";
        first = device;
    }
    return first ? NULL : "fits no Vulkan device; 'gpucap doctor' says why a card is absent";
}

static void add_once(struct selection *selection, VkPhysicalDevice device)
{
    for (uint32_t i = 0; i < selection->count; i++)
        if (selection->devices[i] == device)
            return;
    selection->devices[selection->count++] = device;
}

static void select_named(const char *names, const struct offer *offer, bool every_driver,
                         struct selection *selection)
{
    const char *text;
    for (size_t length; name_next(&names, &text, &length);) {
        struct device_name name;
        if (judge(offer, text, length, &name))
            continue;
        for (uint32_t i = 0; i < offer->count; i++) {
            if (!fits(&name, &offer->devices[i]))
                continue;
            add_once(selection, offer->devices[i].handle);
            if (!every_driver)
                break;
        }
    }
}

static void print_device(const struct identity *device)
{
    fputs("gpucap:   there is ", stderr);
    for (size_t i = 0; i < VK_UUID_SIZE; i++)
        fprintf(stderr, "%s%02x", i >= 4 && i <= 10 && i % 2 == 0 ? "-" : "", device->uuid[i]);
    if (device->has_address)
        fprintf(stderr, " at %04x:%02x:%02x.%x", device->address.domain, device->address.bus,
                device->address.device, device->address.function);
    fprintf(stderr, ", %s\n", device->model);
}

static void explain(const char *names, const struct offer *offer)
{
    if (strcmp(names, "none") == 0 || !names[strspn(names, ", \t\r\n")]) {
        fputs("gpucap: " VISIBLE_DEVICES " names no device, so this program gets none\n", stderr);
        return;
    }
    bool all_fit = true;
    const char *text;
    for (size_t length; name_next(&names, &text, &length);) {
        struct device_name name;
        const char *problem = judge(offer, text, length, &name);
        if (problem)
            fprintf(stderr, "gpucap: " VISIBLE_DEVICES ": '%.*s' %s\n",
                    length < SHOWN_NAME_LIMIT ? (int)length : SHOWN_NAME_LIMIT, text, problem);
        all_fit &= !problem;
    }
    for (uint32_t i = 0; !all_fit && i < offer->count; i++)
        print_device(&offer->devices[i]);
}

VkResult selection_make(struct instance *instance, struct selection *selection)
{
    *selection = (struct selection){0};
    struct offer offer = {0};
    VkResult result = read_offer(instance, &offer, selection);
    if (result == VK_SUCCESS) {
        /* A card's further drivers come last, so that device N is the card of name N. */
        select_named(instance->names, &offer, false, selection);
        select_named(instance->names, &offer, true, selection);
        if (!atomic_flag_test_and_set(&instance->explained))
            explain(instance->names, &offer);
    }
    free(offer.devices);
    return result;
}

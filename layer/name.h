/* One name of GPUCAP_VISIBLE_DEVICES: a device's UUID or its PCI address. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define VISIBLE_DEVICES "GPUCAP_VISIBLE_DEVICES"
#define VISIBLE_DEVICES_LAYER "VK_LAYER_GPUCAP_visible_devices"

enum {
    NAME_UUID_SIZE = 16
};

struct pci_address {
    uint32_t domain, bus, device, function;
};

struct device_name {
    /* How many hexadecimal digits of `uuid` were given; 0 for a PCI address. */
    size_t digits;
    uint8_t uuid[NAME_UUID_SIZE];
    struct pci_address address;
};

/* Takes the next item, without the spaces around it, from a list that is separated by commas.
 * False at the end. */
bool name_next(const char **list, const char **item, size_t *length);

/* Reads a UUID, or at least its first 8 digits, with or without `GPU-` and dashes; or an
 * address, as 0000:65:00.0, 65:00.0 or pci-0000-65-00.0. */
bool name_parse(const char *text, size_t length, struct device_name *name);

bool name_fits_uuid(const struct device_name *name, const uint8_t uuid[NAME_UUID_SIZE]);
bool name_same_address(const struct pci_address *one, const struct pci_address *other);

#include "client/snapshot/device_names.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    PCI_PART_COUNT = 4
};

static const char *file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

size_t device_names(const struct device *device, const char *names[DEVICE_NAME_LIMIT])
{
    size_t count = 0;
    names[count++] = device->id;
    names[count++] = device->pci_address;
    names[count++] = file_name(device->render_node);
    names[count++] = file_name(device->primary_node);
    names[count++] = file_name(device->nvidia_node);
    for (size_t i = 0; i < device->view_count; i++) {
        names[count++] = device->views[i].uuid;
        names[count++] = device->views[i].kind->view->device_name;
    }
    return count;
}

/* lspci leaves off a domain of 0, nvidia-smi gives it eight digits, and Mesa
 * writes pci-0000_65_00_0. */
static bool read_pci_address(const char *name, char room[USUAL_NAME_SIZE])
{
    bool tagged = strncasecmp(name, "pci-", 4) == 0;
    if (!tagged && !strchr(name, ':'))
        return false;
    unsigned long parts[PCI_PART_COUNT + 1] = {0};
    size_t count = 0;
    for (name += tagged ? 4 : 0; count < PCI_PART_COUNT && isxdigit((unsigned char)*name);) {
        char *end;
        parts[++count] = strtoul(name, &end, 16);
        name = end + (*end && end[1] && strchr(":._-", *end));
    }
    if (*name || count < PCI_PART_COUNT - 1)
        return false;
    const unsigned long *part = parts + count - (PCI_PART_COUNT - 1);
    return snprintf(room, USUAL_NAME_SIZE, "%04lx:%02lx:%02lx.%lx", part[0], part[1], part[2],
                    part[3]) < USUAL_NAME_SIZE;
}

const char *device_name_usual(const char *name, char room[USUAL_NAME_SIZE])
{
    uint8_t uuid[UUID_SIZE];
    /* nvidia-smi and HTCondor put "GPU-" before a UUID. */
    if (text_unhex(name + (strncasecmp(name, "GPU-", 4) == 0 ? 4 : 0), uuid, UUID_SIZE)) {
        text_uuid(room, uuid);
        return room;
    }
    if (text_starts_with(name + (*name == '/'), "dev/") && !strpbrk(name, ",; \t\r\n"))
        return file_name(name);
    return read_pci_address(name, room) ? room : name;
}

static bool goes_by(const struct device *device, const char *name, const char *usual)
{
    const char *names[DEVICE_NAME_LIMIT];
    for (size_t i = 0, count = device_names(device, names); i < count; i++)
        if (*names[i] && (strcasecmp(names[i], name) == 0 || strcasecmp(names[i], usual) == 0))
            return true;
    return false;
}

bool node_find_devices(const gpucap_node *node, const char *name,
                       void (*found)(void *context, const struct device *device), void *context)
{
    const struct device *exact = node_device(node, name);
    if (exact) {
        found(context, exact);
        return true;
    }
    char room[USUAL_NAME_SIZE];
    const char *usual = device_name_usual(name, room);
    bool any = false;
    for (size_t i = 0; i < node->device_count; i++) {
        if (goes_by(&node->devices[i], name, usual)) {
            found(context, &node->devices[i]);
            any = true;
        }
    }
    return any;
}

bool views_have_same_names(const struct view *one, const struct view *other)
{
    const char *first[DEVICE_NAME_LIMIT];
    const char *second[DEVICE_NAME_LIMIT];
    size_t count = device_names(one->device, first);
    if (count != device_names(other->device, second))
        return false;
    for (size_t i = 0; i < count; i++)
        if (strcmp(first[i], second[i]) != 0)
            return false;
    return true;
}

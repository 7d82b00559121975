#include "cli/launch_environment.h"

#include <string.h>

#include "client/base/array.h"
#include "client/base/buffer.h"
#include "client/base/error.h"

/* Each is a list, separated by commas, with an entry for every device. */
static const struct {
    const char *name;
    size_t offset;
} identities[] = {
    {"GPUCAP_MATCH_DEVICE", offsetof(PbMatchedDevice, id)},
    {"GPUCAP_MATCH_NAME", offsetof(PbMatchedDevice, name)},
    {"GPUCAP_MATCH_UUID", offsetof(PbMatchedDevice, uuid)},
    {"GPUCAP_MATCH_PCI_ADDRESS", offsetof(PbMatchedDevice, pci_address)},
    {"GPUCAP_MATCH_RENDER_NODE", offsetof(PbMatchedDevice, render_node)},
};

/* An empty value unsets the variable, so that an earlier choice does not linger. */
static void assign(struct buffer *out, const char *name, const char *value)
{
    if (!value[strspn(value, ",")]) {
        buffer_printf(out, "unset %s\n", name);
        return;
    }
    buffer_printf(out, "export %s='", name);
    for (; *value; value++) {
        if (*value == '\'')
            buffer_add_text(out, "'\\''");
        else
            buffer_add_char(out, *value);
    }
    buffer_add_text(out, "'\n");
}

static void assign_identities(struct buffer *out, PbMatchedDevice *const *devices, size_t count)
{
    for (size_t i = 0; i < COUNT_OF(identities); i++) {
        struct buffer list = {.arena = out->arena};
        for (size_t d = 0; d < count; d++)
            buffer_printf(&list, "%s%s", d ? "," : "",
                          *(char **)((char *)devices[d] + identities[i].offset));
        assign(out, identities[i].name, buffer_text(&list));
    }
}

static bool assign_drivers(struct buffer *out, PbMatchedDevice *const *devices, size_t count,
                           gpucap_error *error)
{
    struct buffer list = {.arena = out->arena};
    for (size_t d = 0; d < count; d++) {
        const char *manifest = devices[d]->manifest;
        if (strchr(manifest, ':'))
            return error_invalid(error, "the Vulkan loader would split %s at the colon; move it",
                                 manifest);
        size_t first = 0;
        while (strcmp(devices[first]->manifest, manifest) != 0)
            first++;
        if (first == d && *manifest)
            buffer_printf(&list, "%s%s", list.size ? ":" : "", manifest);
    }
    assign(out, "VK_DRIVER_FILES", buffer_text(&list));
    /* Its name in loaders before 1.3.207. */
    assign(out, "VK_ICD_FILENAMES", buffer_text(&list));
    return true;
}

/* 0000:65:00.0 is pci-0000_65_00_0 to Mesa. */
static const char *prime_tag(struct arena *arena, const char *pci_address)
{
    char *tag = arena_printf(arena, "pci-%s", pci_address);
    for (char *separator = tag; (separator = strpbrk(separator, ":."));)
        *separator = '_';
    return tag;
}

/* Mesa's device selection layer can pin one device, under any driver. Its
 * MESA_VK_DEVICE_SELECT cannot tell identical cards apart and yet overrides
 * DRI_PRIME, so it serves only where the PCI address is unknown. */
static void assign_device(struct buffer *out, const PbMatchedDevice *device)
{
    const char *tag = "";
    const char *model = "";
    if (device && device->pci_address[0])
        tag = prime_tag(out->arena, device->pci_address);
    else if (device && device->vendor_id)
        model = arena_printf(out->arena, "%x:%x", device->vendor_id, device->device_id);
    assign(out, "DRI_PRIME", tag);
    assign(out, "MESA_VK_DEVICE_SELECT", model);
    assign(out, "MESA_VK_DEVICE_SELECT_FORCE_DEFAULT_DEVICE", *tag || *model ? "1" : "");
}

char *launch_environment(struct arena *arena, const PbNodeMatch *match, size_t count,
                         gpucap_error *error)
{
    if (count > match->n_devices)
        count = match->n_devices;
    struct buffer out = {.arena = arena};
    assign(&out, "GPUCAP_MATCH_NODE", match->node);
    assign_identities(&out, match->devices, count);
    if (!assign_drivers(&out, match->devices, count, error))
        return NULL;
    assign_device(&out, count == 1 ? match->devices[0] : NULL);
    return out.data;
}
